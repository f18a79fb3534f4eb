// Every page works without this script. It presses a button that has no alternative,
document.querySelector("form[data-submit-at-once]")?.submit();

// and keeps the second click of a double click from abandoning the answer to the first.
document.addEventListener("click", (event) => {
  if (event.detail > 1 && event.target.closest("button")) event.preventDefault();
});

// The one thing that needs it: a form with a passkey's ceremony gets the device's answer before it is sent.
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
