object-contact = kontakt
object-domain = doména
object-nsset = sada jmenných serverů
object-keyset = sada klíčů

## What is wrong with a field

problem-missing = Tento údaj je povinný.
problem-too-long = Nejvyšší povolený počet znaků je { $count }.
problem-too-short = Nejnižší povolený počet znaků je { $count }.
problem-too-many = Nejvyšší povolený počet položek je { $count }.
problem-too-few = Nejnižší povolený počet položek je { $count }.
problem-control-character = Hodnota obsahuje řídicí znak.
problem-repeated = Toto už v seznamu je.
problem-not-listed = Hodnota v seznamu není.
problem-not-current-expiry = Toto není současné datum expirace domény.
problem-not-email = Toto není e-mailová adresa.
problem-not-phone = Toto není telefonní číslo. Zadejte ho například jako +420 601 123 456.
problem-not-national-phone = Takové telefonní číslo v zemi adresy neexistuje. Zkontrolujte ho, nebo ho začněte znakem + a předvolbou, například +421.
problem-not-country = Toto není dvoupísmenný kód země, například CZ.
problem-not-date = Toto není datum, například 17. 4. 1990 nebo 1990-04-17.
problem-not-url = Toto není webová adresa.
problem-not-domain-name = Toto není doménové jméno.
problem-not-new-handle = Použijte nejvýše 30 znaků: písmena bez diakritiky, číslice a mezi nimi jednotlivé pomlčky.
problem-not-image = Toto není obrázek PNG ani JPEG do velikosti { $count } kB.
problem-not-base64 = Toto není Base64.
problem-in-future = Datum je v budoucnosti.
problem-period = Doba musí být v celých letech a skončit nejpozději za { $count } let ode dneška.
problem-realm = Toto není použitelná oblast (realm).
problem-out-of-range = Hodnota je mimo povolený rozsah.
problem-outside-zones = Jméno neleží přímo v zóně tohoto registru.
problem-ends-in-past = Registrace by i tak skončila v minulosti. Zvolte delší dobu.
problem-needless-glue = Adresu smí mít jen jmenný server uvnitř zón tohoto registru.
problem-unusable-address = Takovou adresu jmenný server mít nemůže.
problem-unknown = Takový objekt v registru není.
problem-taken = Tento identifikátor je obsazený. Zvolte jiný.
problem-country-not-served = Do této země zprávy posílat neumíme.
problem-used-recently = Tímto údajem byl nedávno identifikován jiný kontakt. Použijte jiný, nebo to zkuste za několik týdnů.
problem-blocked = Tento příjemce naše zprávy zablokoval. Blokaci zruší odkaz v poslední z nich.
problem-too-often = Bylo odesláno příliš mnoho zpráv. Zkuste to znovu za { $count } min.
problem-too-soon = Tento údaj se nedávno měnil. Počet dní do další možné změny: { $count }.
problem-not-postal-code = PSČ má pět číslic.
problem-unchanged = Tento údaj už máte nastavený.
problem-not-quota = Zapište ve tvaru 10 per 30m.
problem-not-hours = Zapište ve tvaru Mon-Fri 08:00-18:00, nebo always.
problem-not-scan = Toto není soubor PDF, PNG ani JPEG.
problem-unconfirmed = Toto je nutné potvrdit.
problem-not-enough = To nestačí.
problem-too-old = Stáří v měsících smí být nejvýše { $count }.
problem-not-stored = Registr má jiný údaj, nebo žádný.
problem-guessable = Takové heslo se dá snadno uhodnout. Zkuste několik nesouvisejících slov.

## A person's certificate

no-certificate = Prohlížeč nepředložil žádný certifikát. Nainstalujte jej nebo připojte kartu; pak může být nutné prohlížeč restartovat.
certificate-untrusted = Certifikát nevydala autorita, kterou uznáváme.
certificate-expired = Platnost certifikátu skončila, nebo ještě nezačala.
certificate-revoked = Certifikát byl zneplatněn.
certificate-revocation-unknown = Od autority se nám zatím nedaří zjistit, zda certifikát platí. Zkuste to za minutu.
certificate-weak-algorithm = Certifikát používá algoritmus, který už není bezpečný.
certificate-not-qualified = Certifikát není kvalifikovaný.
certificate-seal = Certifikát je pečetí organizace.
certificate-pseudonym = Certifikát neuvádí skutečné jméno.
certificate-name-differs = Jméno v certifikátu se liší od jména kontaktu.
certificate-nearly-matches = Jméno nebo organizace se od certifikátu liší diakritikou nebo pořadím slov.
certificate-email-differs = Certifikát neobsahuje e-mailovou adresu kontaktu.
certificate-organization-differs = Certifikát neuvádí organizaci kontaktu.
