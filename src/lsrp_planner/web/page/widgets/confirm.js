// Asks before what is hard to undo. The answer that changes nothing has the focus.
// The dialog is not modal, since the fleet's stop must stay in reach.

const dialog = element("question");

function block(isBlocked) {
  for (const part of document.querySelectorAll("#banners, main, footer, aside")) part.inert = isBlocked;
}

// Resolves to whether the operator has agreed.
export async function confirmed(question, consequence, yes) {
  const asker = document.activeElement;
  setText(element("question-title"), question);
  setText(element("question-text"), consequence);
  setText(element("question-yes"), yes);
  dialog.returnValue = "";
  dialog.show();
  block(true);
  await new Promise((resolve) => (dialog.onclose = resolve));
  block(false);
  if (document.activeElement !== element("stop-fleet")) asker.focus();
  return dialog.returnValue === "yes";
}

// Answers no, and says whether there was a question.
export function dismiss() {
  const wasOpen = dialog.open;
  dialog.close("");
  return wasOpen;
}
