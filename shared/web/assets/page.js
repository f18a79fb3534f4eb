// Every page works without this script, except those for passkeys.

// Submits a form that only carries the answer back to a site, which saves the person a click.
document.querySelector("form[data-submit-at-once]")?.submit();

// Ignores the second click of a double click, which would abandon the response to the first.
document.addEventListener("click", (event) => {
  if (event.detail > 1 && event.target.closest("button")) event.preventDefault();
});

// Moves the focus to the list of a form's errors, so that nobody misses it.
document.querySelector(".error-summary")?.focus();

const passkey = document.querySelector("input[name=passkey]");
const discoveryForm = document.querySelector("form[data-discovery]");

function getPasskey(options, more) {
  const publicKey = PublicKeyCredential.parseRequestOptionsFromJSON(JSON.parse(options).publicKey);
  return navigator.credentials.get({ publicKey, ...more });
}

// Before a passkey form is submitted, runs its WebAuthn ceremony and puts the result in the form.
passkey?.form.addEventListener("submit", async (event) => {
  if (event.submitter?.name) return;
  event.preventDefault();
  try {
    const { publicKey } = JSON.parse(passkey.dataset.options);
    const credential = await (publicKey.user
      ? navigator.credentials.create({ publicKey: PublicKeyCredential.parseCreationOptionsFromJSON(publicKey) })
      : getPasskey(passkey.dataset.options));
    passkey.value = JSON.stringify(credential);
    passkey.form.submit();
  } catch {
    document.getElementById("passkey-failed").hidden = false;
  }
});

// Has the browser offer its own passkeys, and signs in with the one that the person picks.
async function discover(form, more) {
  const credential = await getPasskey(form.dataset.discovery, more);
  const fields = { discovery: "yes", ceremony: form.dataset.ceremony, passkey: JSON.stringify(credential) };
  for (const [name, value] of Object.entries(fields)) {
    form.append(Object.assign(document.createElement("input"), { type: "hidden", name, value }));
  }
  form.submit();
}

// The passkeys are offered by autofill, and on the passkey's tab also by its button.
if (discoveryForm && window.PublicKeyCredential) {
  const autofill = new AbortController();
  PublicKeyCredential.isConditionalMediationAvailable?.()
    .then((isAvailable) => isAvailable && discover(discoveryForm, { mediation: "conditional", signal: autofill.signal }))
    .catch(() => {});

  discoveryForm.addEventListener("submit", (event) => {
    const { method, handle } = discoveryForm.elements;
    const hasHandle = !handle || (handle.value.trim() && !handle.value.includes("@"));
    if (event.submitter?.name || method.value !== "passkey" || hasHandle) return;
    event.preventDefault();
    autofill.abort();
    // If the browser gives none, the server's answer says so.
    discover(discoveryForm).catch(() => discoveryForm.submit());
  });
}
