link-whois = Whois
link-public-request = Requests
link-contracts = Sites with a contract
link-statistics = Statistics

## Whois

whois-title = Look up the registry
label-q = Domain name or handle
button-whois = Look up
whois-nothing = The registry has nothing under this name.
whois-unlinked = The handle is registered.
record-domain = Domain
record-contact = Contact
record-nsset = Name server set
record-keyset = Key set
record-registrar = Registrar
label-registrant = Holder
label-admins = Administrative contacts
label-techs = Technical contacts
label-nsset = { record-nsset }
label-keyset = { record-keyset }
label-registrar = { record-registrar }
label-nameservers = Name servers
label-dnskeys = DNSSEC keys
label-locks = Blocked
lock-transfer = transfer
lock-update = changes
lock-delete = deletion
label-created = Registered
label-changed = Last changed
label-transferred = Last transferred
label-url = Web page

## Public requests

public-request-title = A request to the registry
public-request = An object's contacts can ask us directly, past their registrar. You will need a qualified electronic signature, or one certified on paper.
label-action = What to do
action-send_authinfo-hint = It goes to the e-mail addresses of the object's contacts.
label-kind = Type of object
label-object = Object
refusal-not-found-in-open_request = The registry has no such object.
refusal-prohibited-in-open_request = Its transfer is blocked, so no password is sent.
refusal-stays-identity = This contact is an identity. Its owner must first end that on the account pages.
opened-title = Request to the registry
opened-signers = Confirm it in one of the two ways below. The signer must be the contact itself, or the object's holder, administrative or technical contact.
request-state-open = Waits for a signature
request-state-expired = Expired
request-state-signed = Signed; being carried out
request-state-granted = Done
request-state-refused = Refused
by-letter-title = By letter
by-letter = Print the request, sign it with an officially certified signature, and post it. For an organisation, add proof that you may act for it.

## Providers and statistics

contracts-title = { link-contracts }
contracts = Any site can let you sign in. These have a contract with us, and also learn whether your real identity has been checked.
label-logo = Logo
statistics-title = { link-statistics }
label-identified = Identities
label-validated = Of them validated
label-contacts = Contacts
label-domains = Domains
label-providers = { link-contracts }
chart-identities-title = Identities over time
chart-objects-title = Contacts and domains over time
chart-description = A chart of the daily numbers, which the link below gives in full
link-statistics-json = Every day's numbers, as JSON
