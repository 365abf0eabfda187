// Where someone is in the playground and what they have typed. It lasts as long as the browser's tab.
// Nothing from a reply is stored here, since an id may be a vendor's token: see `carried.ts`.
import { parseObject } from "../../shared/base/json";
import type { Method } from "../../shared/config";
import type { Edit } from "./edits";
import { earlierSteps, type StepMarks } from "./step-marks";

// Change the number with the form of what is stored, since a tab can outlive an upgrade.
const STORAGE_KEY = "token-broker-playground-1";

/** What someone has changed in one step. All else comes from the step's grant and rule. */
export interface Draft {
  issuer?: string;
  /** By issuer, whether its attestation is sent. */
  attestations?: Record<string, boolean>;
  method?: Method;
  path?: Edit;
  payload?: Edit;
  /** The title of the failure that the stand-in is to find. */
  failure?: string;
  tryCredential?: boolean;
}

export interface SavedStep {
  marks: StepMarks;
  draft: Draft;
  isChosen?: boolean;
}

export interface TabState {
  /** The run of `dev` that served the page. */
  runId: string;
  /** The name under which that run keeps this tab's ids and results. */
  tabId: string;
  user: string;
  /** These edits stay from step to step. */
  claims: { user?: Edit; server?: Edit };
  steps: SavedStep[];
}

export function restoreTab(runId: string): { state: TabState; hasRestarted: boolean } {
  const saved = readSaved();
  if (saved?.runId === runId) return { state: saved, hasRestarted: false };
  // The account may call the real vendor now, and that must be asked for again.
  for (const { draft } of saved?.steps ?? []) delete draft.tryCredential;
  const start = { user: "alice", claims: {}, steps: [] };
  const state = { ...start, ...saved, runId, tabId: crypto.randomUUID() };
  return { state, hasRestarted: saved !== undefined };
}

export function saveTab(state: TabState): void {
  try {
    sessionStorage.setItem(STORAGE_KEY, JSON.stringify(state));
  } catch {
    // Storage is full or turned off. The page still works, and only a reload starts afresh.
  }
}

/** Moves the drafts to the steps of a new config, and gives each step with its own. */
export function followSteps<Step extends { marks: StepMarks }>(
  state: TabState,
  steps: Step[],
): (Step & { saved: SavedStep })[] {
  const earlier = earlierSteps(
    steps.map(({ marks }) => marks),
    state.steps,
  );
  const followed = steps.map((step, index) => ({
    ...step,
    saved: { draft: {}, ...earlier[index], marks: step.marks },
  }));
  // A rule that is commented out for a moment comes back with its edits.
  const gone = state.steps.filter((one) => !earlier.includes(one) && hasEdits(one.draft));
  state.steps = [...followed.map(({ saved }) => saved), ...gone];
  return followed;
}

export function hasEdits(draft: Draft): boolean {
  return Object.values(draft).some((value) => value !== undefined);
}

function readSaved(): TabState | undefined {
  try {
    const saved = parseObject(sessionStorage.getItem(STORAGE_KEY) ?? "");
    return Array.isArray(saved?.steps) ? (saved as unknown as TabState) : undefined;
  } catch {
    return undefined;
  }
}
