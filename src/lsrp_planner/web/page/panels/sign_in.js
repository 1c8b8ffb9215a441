// Trades a token for the service's cookie. The page keeps no token.

import { call } from "../data/api.js";

const dialog = element("sign-in");

// Resolves once someone has signed in.
export function signedIn() {
  dialog.onclose = () => dialog.showModal(); // Escape leads nowhere.
  if (!dialog.open) dialog.showModal();
  return new Promise((resolve) => {
    element("sign-in-form").onsubmit = async (event) => {
      event.preventDefault();
      try {
        await call("POST", "session", { token: element("token").value.trim() });
      } catch (problem) {
        setText(element("sign-in-refusal"), problem.message);
        return element("token").select();
      }
      setText(element("sign-in-refusal"), "");
      element("token").value = "";
      dialog.onclose = null;
      dialog.close();
      resolve();
    };
  });
}

// The reload leaves nothing of the fleet on the screen. If the call has failed, it shows the operator still signed in.
export async function signOut() {
  await call("DELETE", "session").catch(() => {});
  location.reload();
}
