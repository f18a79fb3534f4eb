// Every page works without this script, except those for passkeys.

// Submits a form that only carries the answer back to a site, which saves the person a click.
document.querySelector("form[data-submit-at-once]")?.submit();

// Ignores the second click of a double click, which would abandon the response to the first.
document.addEventListener("click", (event) => {
  if (event.detail > 1 && event.target.closest("button")) event.preventDefault();
});

// Before a passkey form is submitted, runs its WebAuthn ceremony and puts the result in the form.
const passkey = document.querySelector("input[name=passkey]");
passkey?.form.addEventListener("submit", async (event) => {
  if (event.submitter?.name) return;
  event.preventDefault();
  try {
    const { publicKey } = JSON.parse(passkey.dataset.options);
    const credential = await (publicKey.user
      ? navigator.credentials.create({ publicKey: PublicKeyCredential.parseCreationOptionsFromJSON(publicKey) })
      : navigator.credentials.get({ publicKey: PublicKeyCredential.parseRequestOptionsFromJSON(publicKey) }));
    passkey.value = JSON.stringify(credential);
    passkey.form.submit();
  } catch {
    document.getElementById("passkey-failed").hidden = false;
  }
});
