link-whois = Whois
link-public-request = Žádosti
link-contracts = Weby se smlouvou
link-statistics = Statistiky

## Whois

whois-title = Vyhledávání v registru
label-q = Doména nebo uživatelské jméno
button-whois = Vyhledat
whois-nothing = Pod tímto jménem v registru nic není.
whois-unlinked = Uživatelské jméno je registrováno.
record-domain = Doména
record-contact = Kontakt
record-nsset = Sada jmenných serverů
record-keyset = Sada klíčů
record-registrar = Registrátor
label-registrant = Držitel
label-admins = Administrativní kontakty
label-techs = Technické kontakty
label-nsset = { record-nsset }
label-keyset = { record-keyset }
label-registrar = { record-registrar }
label-nameservers = Jmenné servery
label-dnskeys = Klíče DNSSEC
label-locks = Zablokováno
lock-transfer = převod
lock-update = změny
lock-delete = smazání
label-created = Registrace
label-changed = Poslední změna
label-transferred = Poslední převod
label-url = Webová stránka

## Public requests

public-request-title = Žádost registru
public-request = Kontakty objektu se na nás mohou obrátit přímo, bez registrátora. Budete potřebovat kvalifikovaný elektronický podpis, nebo úředně ověřený podpis na papíře.
label-action = Úkon
action-send_authinfo-hint = Pošleme ho na e-maily kontaktů objektu.
label-kind = Typ objektu
label-object = Objekt
refusal-not-found-in-open_request = Takový objekt v registru není.
refusal-prohibited-in-open_request = Převod je zablokován, heslo proto neposíláme.
refusal-stays-identity = Tento kontakt je identitou. Jeho vlastník ji musí nejprve zrušit na stránkách účtu.
opened-title = Žádost registru
opened-signers = Potvrďte ji jedním ze dvou způsobů níže. Podepsat ji musí sám kontakt, nebo držitel, administrativní či technický kontakt objektu.
request-state-open = Čeká na podpis
request-state-expired = Propadla
request-state-signed = Podepsána; právě ji provádíme
request-state-granted = Provedena
request-state-refused = Zamítnuta
by-letter-title = Dopisem
by-letter = Žádost vytiskněte, opatřete úředně ověřeným podpisem a pošlete poštou. Za organizaci přiložte doklad, že za ni smíte jednat.

## Providers and statistics

contracts-title = { link-contracts }
contracts = Přihlášení může nabídnout kterýkoli web. Tyto s námi mají smlouvu a dozvědí se také, zda je vaše skutečná totožnost ověřena.
label-logo = Logo
statistics-title = { link-statistics }
label-identified = Identity
label-validated = Z toho validované
label-contacts = Kontakty
label-domains = Domény
label-providers = { link-contracts }
chart-identities-title = Vývoj počtu identit
chart-objects-title = Vývoj počtu kontaktů a domén
chart-description = Graf denních počtů, které jsou celé v odkazu níže
link-statistics-json = Počty za všechny dny ve formátu JSON
