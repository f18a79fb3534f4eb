mail-footer = Tuto zprávu automaticky odeslala služba { $value }.
mail-follows = Česky níže.
authinfo-subject = Heslo pro převod { $handle }
authinfo =
    { $asker } nás požádal, abychom vám poslali heslo pro převod (authinfo):

    { $object }
    Heslo: { $authinfo }

    Sdělte je jen registrátorovi, ke kterému chcete přejít. Pokud jste o ně nežádali, nemusíte dělat nic.
    Heslo kontaktu také ukáže registrátorovi skryté údaje kontaktu a dovolí mu převzít jeho domény.

## Notices of change

notice-subject = Oznámení: { $handle }
notice-create = Registrátor { $registrar } zaregistroval: { $object }
notice-update = Registrátor { $registrar } změnil: { $object }
notice-renew = Registrátor { $registrar } prodloužil: { $object }
notice-delete = Registrátor { $registrar } smazal: { $object }
notice-transfer = Převod k registrátorovi { $registrar }: { $object }
notice-update-by-registry = Registr změnil: { $object }
notice-delete-by-registry = Registr smazal: { $object }
notice-fields = Co se změnilo: { $value }
notice-advice = Pokud jste to nečekali, obraťte se na svého registrátora.
field-name = jméno
field-organization = organizace
field-address = adresa
field-mailing_address = korespondenční adresa
field-int_form = jméno a adresa v ASCII
field-phone = telefon
field-fax = fax
field-email = e-mail
field-notify_email = e-mail pro oznámení
field-vat = DIČ
field-ident = identifikační číslo
field-disclosed = údaje zveřejněné ve whois
field-authinfo = heslo pro převod
field-registrant = držitel
field-admins = administrativní kontakty
field-nsset = sada jmenných serverů
field-keyset = sada klíčů
field-nameservers = jmenné servery
field-techs = technické kontakty
field-report_level = úroveň hlášení
field-dnskeys = klíče

## The result of a signed request

validated-subject = Kontakt { $handle } je validován
validated =
    Vaše podepsaná žádost validovala kontakt { $handle }.
    Změnou jména, organizace nebo adresy validace zanikne.
refused-subject = Kontakt { $handle } nebyl validován
refused =
    Dostali jsme žádost o validaci kontaktu { $handle }, ale nemohli jsme ji přijmout.
    Pokud jste ji neposlali vy, nemusíte dělat nic.
waiting-subject = Žádost pro { $handle } čeká
waiting = Vaši žádost o validaci kontaktu { $handle } máme a ještě se vám ozveme.
needs-staff-subject = Žádost pro { $handle } posoudí naši pracovníci
needs-staff = Vaši žádost o validaci kontaktu { $handle } máme. Posoudí ji náš pracovník a ještě se vám ozveme.
verdict-reference = Značka: { $value }
request-text =
    Chcete-li požádat znovu, napište a podepište tento text:

    { request-handle }
    { declaration }
request-page =
    Text pro svůj kontakt a další způsoby validace najdete zde:
    { $value }
advice-unsigned = Zpráva nebyla podepsaná. Zapněte v poštovním programu podpis S/MIME a pošlete ji znovu.
advice-encrypted = Zpráva byla zašifrovaná, a tak ji nepřečteme. Pošlete ji podepsanou, ale nezašifrovanou.
advice-winmail = Outlook zprávu zabalil do souboru winmail.dat. Změňte její formát z RTF na prostý text a pošlete ji znovu.
advice-openpgp = Zpráva byla podepsaná pomocí OpenPGP. Podepište ji pomocí S/MIME a kvalifikovaného certifikátu.
advice-signed-document = Podepsané PDF, soubor z textového procesoru ani kontejner ASiC nepřečteme. Uložte žádost jako prostý text (.txt), podepište tento soubor ve formátu CAdES a pošlete nebo nahrajte soubor .p7m, případně text spolu se souborem .p7s.
advice-too-deep = Zpráva má příliš mnoho vnořených částí. Napište novou, bez příloh a přeposlaných zpráv.
advice-malformed = Podpis nelze přečíst. Pošlete zprávu znovu, případně z jiného poštovního programu.
advice-several-signers = Zpráva má několik podpisů. Pošlete ji jen se svým.
advice-no-certificate = Ve zprávě chyběl váš certifikát. Nastavte poštovní program, aby jej k podpisu přikládal.
advice-altered = Text neodpovídá podpisu. K souboru .p7s přiložte přesně ten textový soubor, který jste podepsali. Podepsaný e-mail často změní firemní poštovní server nebo antivirus: pošlete ho z jiného účtu, nebo vypněte odesílání podepsané zprávy jako čitelného textu.
advice-weak-algorithm = Podpis používá algoritmus, který už není bezpečný. Zvolte v poštovním programu SHA-256. Klíč RSA musí mít aspoň 2048 bitů.
advice-untrusted = Certifikát nevydala autorita, kterou uznáváme. Podepište zprávu kvalifikovaným certifikátem akreditované autority.
advice-expired = Platnost certifikátu skončila, nebo ještě nezačala. Podepište zprávu platným certifikátem.
advice-revoked = Certifikát byl zneplatněn. Podepište zprávu platným certifikátem.
advice-revocation-unknown = Od vaší autority se nám zatím nedaří zjistit, zda certifikát stále platí. Zkoušíme to dál; nemusíte dělat nic.
advice-revocation-unanswered = Vaše autorita nám už den neodpovídá, zda certifikát stále platí. Naši pracovníci se jí zeptají; nemusíte dělat nic.
advice-key-usage = Tento certifikát není určen k podepisování pošty. Vyberte v poštovním programu svůj podpisový certifikát.
advice-not-qualified = Certifikát není kvalifikovaný. Autority s ním často vydávají i komerční; vyberte ten kvalifikovaný.
advice-seal = Certifikát je pečetí organizace. Podepište zprávu svým osobním kvalifikovaným certifikátem.
advice-pseudonym = Certifikát neuvádí vaše skutečné jméno a příjmení, každé ve vlastní položce. Podepište zprávu certifikátem, který je uvádí.
advice-request-not-signed = Žádost byla mimo podepsanou část zprávy. Napište ji do těla nové zprávy.
advice-negated = Zpráva prohlášení popírá. Pokud údaje kontaktu nejsou správné, nejprve je opravte.
advice-quoted = Prohlášení bylo jen citované. Napište je jako svá vlastní slova do nové zprávy.
advice-other-words = Žádost nemá obvyklé znění. Na žádost v obvyklém znění odpovídáme ihned.
advice-unknown-contact = Kontakt s uživatelským jménem ze žádosti v registru není. Zkontrolujte, jak je napsán.
advice-not-identified = Validovat lze jen identifikovaný kontakt. Nejprve dokončete jeho identifikaci.
advice-name-differs = Jméno v certifikátu se liší od jména kontaktu. Zkontrolujte uživatelské jméno, opravte jméno kontaktu, nebo použijte vlastní certifikát.
advice-email-differs = Certifikát neobsahuje e-mailovou adresu kontaktu. Změňte adresu kontaktu na některou z certifikátu.
advice-needs-code = Certifikát neobsahuje e-mailovou adresu, a žádost proto potřebuje platný kód. Přihlaste se, na stránce Validace zvolte „Přidat kód“ a podepište text, který se pak zobrazí.
advice-organization-differs = Certifikát neuvádí organizaci kontaktu. Podepište zprávu zaměstnaneckým certifikátem této organizace.
advice-nearly-matches = { certificate-nearly-matches }
advice-not-fresh = Podpis je příliš starý, nebo nemá použitelný čas. Zkontrolujte hodiny v počítači a pošlete novou zprávu.
advice-outdated = Jméno, organizace nebo adresa kontaktu se po podpisu žádosti změnily. Pošlete novou.
advice-already-used = Tato žádost už jednou přišla. Pošlete novou.
advice-unprocessable = Zprávu se nám nepodařilo zpracovat automaticky.
advice-rejected = Náš pracovník ji zamítl:

## Identification and the account

identification-subject = Vaše heslo pro { $handle }
identification =
    Někdo, snad vy, se chce přihlašovat k webům jako { $handle }.

    { $halves }
recovery-subject = Dočasné heslo pro { $handle }
recovery =
    Někdo, snad vy, zapomněl heslo k identitě { $handle }. Staré platí, dokud se nezvolí nové.

    { $halves }
password-half =
    První polovina hesla: { $first }

    Druhá přijde v SMS nebo dopisem. Obě zadejte zde a nikomu je nesdělujte:
    { $link }
password-whole =
    První polovina hesla: { $first }
    Druhá polovina: { $second }

    Zadejte je zde a nikomu je nesdělujte:
    { $link }
sms-password = druhá polovina hesla pro { $handle }: { $code }
letter-password = Někdo, snad vy, nás požádal o heslo pro { $handle }. Jeho první polovinu jsme poslali e-mailem. Toto je druhá:
letter-advice =
    Použijte odkaz v e-mailu, nebo obě poloviny zadejte na { $value }

    Nikomu je nesdělujte. Nikdy je po vás nebudeme chtít telefonem ani e-mailem.
confirmation-subject = Potvrďte nový e-mail identity { $handle }
confirmation =
    Má-li toto být e-mail identity { $handle }, zadejte do { $minutes } minut na stránce účtu tento kód.

    Kód: { $code }
sms-confirmation = kód pro nové číslo identity { $handle }: { $code }
block =
    Pokud jste to nebyli vy, nemusíte dělat nic. Další takové zprávy zastavíte zde:
    { $value }
sms-block = Nejste to vy? { $value }
one-time-subject = { $code } vás přihlásí k { $site }. Nikomu ho nesdělujte.
one-time = { one-time-subject }
access-changed-subject = Změna identity { $handle }: { $item }
access-changed =
    V identitě { $handle } se stalo toto.
    { $what }

    Pokud jste to nebyli vy, ihned se přihlaste a změňte si heslo:
    { $link }
field-password = heslo
field-certificate = certifikát pro přihlášení
field-otp_phone = číslo pro kódy z SMS
ended-subject = Identita { $handle } je zrušena
ended =
    Identita { $handle } je zrušena a její profil i pravidla jsou smazány.
    Kontakt zůstává v registru. Registrátor ho převezme s tímto heslem pro převod (authinfo).

    Heslo: { $authinfo }
unused-subject = Identita { $handle } bude brzy zrušena
unused =
    Identitou { $handle } se dlouho nikdo nepřihlásil. Pokud se nepřihlásíte, bude { $day } nebo krátce poté zrušena.
    Její profil a pravidla smažeme; kontakt a jeho domény zůstanou.

    Chcete-li si ji ponechat, přihlaste se zde:
    { $link }
papers-accepted-subject = { validated-subject }
papers-accepted =
    Zkontrolovali jsme vaše doklady a kontakt { $handle } validovali.
    Změna jeho jména, organizace nebo adresy validaci zruší.
papers-refused-subject = { refused-subject }
papers-refused =
    Podle obdržených dokladů jsme kontakt { $handle } nemohli validovat:

    { $note }

## Public requests

asked-by-registrar = Registrátor { $value }
asked-by-contact = Jeden z kontaktů
request-granted-subject = { $action }: { $handle }
request-granted =
    Na podepsanou žádost jednoho z kontaktů jsme provedli toto:

    { $action }: { $object }
request-refused-subject = Žádost zamítnuta: { $handle }
request-refused =
    Zamítli jsme tuto žádost:

    { $action }: { $object }
    { $note }
unconfirmed-subject = Žádost { $code } není potvrzena
unconfirmed =
    Dostali jsme e-mail k žádosti { $code } a nemohli jsme ho přijmout. Pokud jste ho neposlali vy, nemusíte dělat nic.

    { $advice }

    Text k podpisu najdete zde:
    { $link }

    { verdict-reference }
pending-subject = Žádost { $code } čeká
pending =
    Váš e-mail k žádosti { $code } jsme dostali a ještě se ozveme.

    { $advice }

    { verdict-reference }
advice-unknown-request = Žádná otevřená žádost nemá tento kód, objekt a úkon. Založte novou a její text pošlete beze změny.
advice-not-a-contact = Jméno, e-mail a organizace v certifikátu musí patřit jednomu z kontaktů objektu.
field-app = ověřovací aplikace
field-passkey = přístupové klíče
field-recovery_codes = záložní kódy
field-two_factors = vyžadování dvou faktorů
field-factors = všechny způsoby přihlášení kromě hesla
access-added-item = Přidáno nebo zapnuto: { $value }
access-removed-item = Odebráno nebo vypnuto: { $value }
access-changed-item = Změněno: { $value }
mail-when = Kdy: { $value }
sms-enter = Zadejte: { $value }

## Návrat do účtu a pomoc pracovníků

handles-subject = Vaše uživatelské jméno
handles =
    Někdo, snad vy, se zeptal, které uživatelské jméno patří k této adrese:

    { $handles }

    Pokud jste zapomněli i heslo:
    { $link }
new-browser-subject = Nové přihlášení jako { $handle }
new-browser =
    Jako { $handle } se přihlásil prohlížeč, který jsme ještě neviděli.

    Prohlížeč: { $browser }
    Z adresy: { $address }

    Pokud jste to nebyli vy, hned si změňte heslo. Tím se cizí prohlížeč odhlásí.
    { $link }
support-suspend-subject = Identita { $handle } je pozastavena
support-suspend =
    Naši pracovníci pozastavili identitu { $handle }. Dokud ji neobnoví, nikdo se s ní nepřihlásí. Nic se nesmazalo a vašich domén se to netýká.

    Důvod: { $reason }
support-resume-subject = Identita { $handle } znovu funguje
support-resume =
    Naši pracovníci obnovili identitu { $handle } a můžete se znovu přihlásit.

    Důvod: { $reason }
support-cancel-reset-subject = Druhé faktory identity { $handle } zůstávají
support-cancel-reset =
    Naši pracovníci odvolali odebrání druhých faktorů identity { $handle }. Vaše způsoby přihlášení se nemění.

    Důvod: { $reason }
support-end-subject = Naši pracovníci ukončili identitu { $handle }
support-end =
    Naši pracovníci ukončili identitu { $handle }. Heslo pro převod kontaktu přijde v další zprávě.

    Důvod: { $reason }
reset-ordered-subject = Druhé faktory identity { $handle } budou odebrány
reset-ordered =
    Našim pracovníkům někdo oznámil, že se nemůžete přihlásit jako { $handle }. Po { $time } odebereme vaši aplikaci, přístupové klíče, certifikát, číslo pro kódy i záložní kódy. Pak vás přihlásí samotné heslo.

    Důvod: { $reason }

    Pokud jste o to nežádali, hned to zastavte a změňte si heslo:
    { $link }

## Beside another registry

upstream-transferred-subject = Kontakt { $handle } je převeden k nám
upstream-transferred =
    Registr k nám převedl kontakt { $handle }. Než se s ním budete moci přihlašovat, zbývá jeden krok:
    { $link }
upstream-not-transferred-subject = Kontakt { $handle } nebyl převeden
upstream-not-transferred =
    Registrátor kontaktu { $handle } jeho převod k nám zamítl. Zeptejte se ho proč, a pak to zkuste znovu:
    { $link }
upstream-created-subject = Identitu { $handle } teď můžete dokončit
upstream-created =
    Registr založil kontakt { $handle }. Pokud jste si ještě nezvolili vlastní heslo, zadejte znovu obě poloviny:
    { $link }
upstream-not-created-subject = Registr nezaložil kontakt { $handle }
upstream-not-created =
    Registr kontakt { $handle } odmítl. Zadejte znovu obě poloviny hesla; uvidíte důvod a budete moci údaje opravit:
    { $link }
upstream-updated-subject = Změna kontaktu { $handle } je uložena
upstream-updated =
    Registr už vaši změnu kontaktu { $handle } přijal.
    { $link }
upstream-not-updated-subject = Změna kontaktu { $handle } není uložena
upstream-not-updated =
    Registr vaši změnu kontaktu { $handle } nepřijal. Podívejte se proč, a opravte ji:
    { $link }
upstream-released-subject = { authinfo-subject }
upstream-released =
    Kontakt { $handle } od nás může odejít. Registrátor ho převezme s tímto heslem pro převod (authinfo). Registr může jeho platnost omezit, proto ho použijte brzy.

    Heslo: { $value }
upstream-not-released-subject = Heslo pro převod kontaktu { $handle } nemáme
upstream-not-released = Registr nám nedovolil nastavit kontaktu { $handle } heslo pro převod. Obraťte se na naši podporu nebo na registrátora, ke kterému chcete přejít.
upstream-ended-subject = { ended-subject }
upstream-ended =
    Identita { $handle } skončila a její profil i pravidla jsou smazány. Vašich domén se to netýká.
    Pokud je kontakt v registru v naší správě, přijde heslo pro jeho převod v další zprávě.
upstream-changed-subject = Kontakt { $handle } se v registru změnil
upstream-changed =
    Kontakt { $handle } byl v registru změněn, a to ne naším prostřednictvím.
    Co se změnilo: { $value }

    Nové jméno nebo adresa ruší vaši validaci. Na nový e-mail ani telefon nespoléháme, dokud je nepotvrdíte:
    { $link }

    Pokud jste to nečekali, obraťte se na svého registrátora.
upstream-lost =
    Jako { $handle } se můžete přihlašovat dál a weby vás znají jako dřív. Vaše údaje teď vedeme jen my a měníte je zde:
    { $link }
upstream-deleted-subject = Registr smazal kontakt { $handle }
upstream-deleted =
    Registr smazal kontakt { $handle }, což může udělat s kontaktem, který žádná doména nepoužívá.

    { upstream-lost }
upstream-moved-subject = Kontakt { $handle } od nás odešel
upstream-moved =
    Registr převedl kontakt { $handle } k jinému registrátorovi. Pokud jste si to nepřáli, obraťte se na registr.

    { upstream-lost }
upstream-reused-subject = Kontakt { $handle } už v registru není váš
upstream-reused =
    Váš kontakt z registru zmizel a identifikátor { $handle } dostal jiný. Jeho majitel z vaší identity nic nezíská.

    { upstream-lost }
