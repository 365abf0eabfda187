// The one line about the page as a whole, which stays on the screen however far the page is scrolled.
import { byId } from "./dom";

/** The most pressing comes first, and is the one that is shown. */
const TOPICS = ["connection", "config", "restart"] as const;
type Topic = (typeof TOPICS)[number];

const texts: Partial<Record<Topic, string>> = {};

/** Without a text, it takes that topic's notice down. */
export function setNotice(topic: Topic, text?: string): void {
  texts[topic] = text;
  const shown = TOPICS.find((one) => texts[one]);
  const words = (shown && texts[shown]) ?? "";
  const notice = byId("notice");
  // Or a screen reader would say it again at each poll.
  if (notice.textContent !== words) notice.textContent = words;
  notice.classList.toggle("bad", shown !== "restart");
  notice.hidden = !shown;
}
