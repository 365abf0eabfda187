// Looks for many words in a long text in one pass, by the Aho-Corasick method. A search for each
// of 1,000 ids in a 4 MB body would take seconds. A package would add to every cold start.

// Below this count, searching for each is quicker.
const FEW_WORDS = 8;
// Longer words are searched for singly too, which bounds the memory that the tree takes.
const MAX_WORD_IN_TREE = 256;

/** The text read so far ends in the characters that lead from the root to this node. */
interface Node {
  next: Map<number, Node>;
  /** The node for the longest proper end of those characters. The root has none. */
  shorter?: Node;
  word?: string;
  isReached?: boolean;
}

/** Those of `words` that stand somewhere in `text`. */
export function wordsIn(text: string, words: readonly string[]): Set<string> {
  const isInTree = (word: string): boolean =>
    words.length > FEW_WORDS && word.length <= MAX_WORD_IN_TREE;
  const found = new Set(words.filter((word) => !(word && isInTree(word)) && text.includes(word)));
  const root = treeOf(words.filter(isInTree));
  for (let at = 0, node = root; at < text.length && root.next.size > 0; at++) {
    node = step(node, text.charCodeAt(at)) ?? root;
    for (let end: Node | undefined = node; end && !end.isReached; end = end.shorter) {
      end.isReached = true;
      if (end.word) found.add(end.word);
    }
  }
  return found;
}

function treeOf(words: readonly string[]): Node {
  const root: Node = { next: new Map() };
  for (const word of words) {
    let node = root;
    for (let at = 0; at < word.length; at++) {
      const child = node.next.get(word.charCodeAt(at)) ?? { next: new Map() };
      node.next.set(word.charCodeAt(at), child);
      node = child;
    }
    node.word = word;
  }
  const queue = [root];
  for (const node of queue) {
    for (const [character, child] of node.next) {
      child.shorter = step(node.shorter, character) ?? root;
      queue.push(child);
    }
  }
  return root;
}

function step(from: Node | undefined, character: number): Node | undefined {
  let node = from;
  while (node && !node.next.has(character)) node = node.shorter;
  return node?.next.get(character);
}
