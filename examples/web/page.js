// What both pages do with their forms and their log.

/** @type {(id: string) => HTMLInputElement} */
export const field = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

/**
 * Adds a line to the log. Names in backticks become code, and nothing is ever read as HTML.
 * @type {(user: string, text: string) => void}
 */
export function log(user, text) {
  const line = document.createElement("li");
  const parts = text.split(/`([^`]+)`/).map((part, index) => {
    return index % 2 ? Object.assign(document.createElement("code"), { textContent: part }) : part;
  });
  line.append(`${user}: `, ...parts);
  field("log").append(line);
  line.scrollIntoView({ block: "nearest" });
}

/**
 * Runs `work` when a form is sent, unless that user's last press is still being worked on.
 * @type {(id: string, work: (user: string) => Promise<void>, describe: (error: Error) => string) => void}
 */
export function onSubmit(id, work, describe) {
  const form = field(id);
  const busyUsers = new Set();
  // A button that is really disabled would lose the keyboard's focus.
  const showIfBusy = () =>
    form
      .querySelector("button")
      ?.setAttribute("aria-disabled", `${busyUsers.has(field("user").value)}`);
  field("user").addEventListener("change", showIfBusy);

  // Quick work may end between the two halves of a double click, or while Enter is held down.
  form.querySelector("button")?.addEventListener("click", (event) => {
    if (event.detail > 1) event.preventDefault();
  });
  form.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.repeat) event.preventDefault();
  });

  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    // Work that has begun stays this user's, whoever signs in next.
    const user = field("user").value;
    if (busyUsers.has(user)) return;
    busyUsers.add(user);
    showIfBusy();
    await work(user).catch((error) => log(user, describe(error)));
    busyUsers.delete(user);
    showIfBusy();
  });
}
