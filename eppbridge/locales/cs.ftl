## Results. The English texts are those of RFC 5730.

result-1000 = Příkaz byl proveden
result-1300 = Příkaz byl proveden; žádné zprávy
result-1301 = Příkaz byl proveden; potvrzením zprávu odeberete z fronty
result-1500 = Příkaz byl proveden; relace končí
result-2000 = Neznámý příkaz
result-2001 = Chybná syntaxe příkazu
result-2002 = Příkaz teď nelze použít
result-2003 = Chybí povinný parametr
result-2004 = Hodnota parametru je mimo rozsah
result-2005 = Hodnota parametru má chybný tvar
result-2100 = Nepodporovaná verze protokolu
result-2101 = Nepodporovaný příkaz
result-2102 = Nepodporovaná volba
result-2103 = Nepodporované rozšíření
result-2106 = Objekt nelze převést
result-2200 = Přihlášení se nezdařilo
result-2201 = Nedostatečné oprávnění
result-2202 = Neplatné heslo pro převod
result-2301 = Objekt nečeká na převod
result-2302 = Objekt už existuje
result-2303 = Objekt neexistuje
result-2304 = Stav objektu operaci nedovoluje
result-2305 = Vazba objektu operaci nedovoluje
result-2306 = Hodnota parametru odporuje pravidlům registru
result-2307 = Nepodporovaný typ objektu
result-2400 = Příkaz selhal
result-2500 = Příkaz selhal; server ukončuje spojení
result-2501 = Přihlášení se nezdařilo; server ukončuje spojení
result-2502 = Překročen limit relací; server ukončuje spojení

## Frames and XML

reason-length = Délka rámce, která zahrnuje i své čtyři bajty, je mimo rozsah: { $value }.
reason-incomplete = Rámec nedorazil celý. Jeho délka se počítá v bajtech, ne ve znacích.
reason-not-encoded = Rámec není platné { $value }.
reason-unknown-encoding = Kódování { $value } není známo.
reason-dtd = DTD není dovoleno.
reason-many-attributes = Element má příliš mnoho atributů.
reason-too-deep = Nejvyšší povolená hloubka vnoření elementů je { $value }.
reason-malformed = XML není správně utvořené: { $value }.
reason-not-epp = Kořenem musí být element epp ve jmenném prostoru { $value }.
reason-unexpected = Tento element na toto místo v { $value } nepatří. Zkontrolujte jeho název, jmenný prostor a pořadí.
reason-missing = Tento element je v { $value } povinný.
reason-empty = Tento element nesmí být prázdný.
reason-no-text = Tento element smí obsahovat jen další elementy.
reason-attribute = Tento element vyžaduje atribut { $value }.
reason-not-number = Toto není celé číslo.
reason-not-iso-date = Toto není datum ve tvaru 2030-04-17.
reason-not-address = Toto není IP adresa.
reason-not-e164 = Toto není číslo ve tvaru +420.601123456.

## What is not offered

reason-unknown-command = Takový příkaz neexistuje.
reason-unknown-object = Jmenný prostor „{ $value }“ není v pozdravu na tomto portu.
reason-unknown-extension = Rozšíření „{ $value }“ pro tento příkaz není k dispozici.
reason-offered = Server nabízí jen: { $value }.
reason-no-enum = Tento registr domény ENUM nevaliduje.
reason-no-billing = Tento systém kredit nevede.
reason-no-tests = Tento systém jmenné servery netestuje.
reason-old-list = Použijte příkazy pro seznamy ze jmenného prostoru fred.
reason-only-domains = Prodloužit lze jen doménu.
reason-immediate = Převod proběhne hned při žádosti, takže nikdy nečeká.
reason-no-client-status = Stavy nastavuje jen registr.
reason-no-phone-extension = Telefonní linku nelze uložit.

## Sessions

reason-log-in-first = Nejprve se přihlaste.
reason-logged-in = Tato relace už je přihlášená.
reason-no-certificate = Spojení nepředložilo klientský certifikát TLS.
reason-wrong-certificate = Certifikát spojení není evidován u registrátora s tímto identifikátorem.
reason-wrong-password = Heslo není správné.
reason-suspended = Tento registrátor má pozastavený přístup.
reason-login-withdrawn = Přístup registrátora byl pozastaven, nebo byl tento certifikát odebrán.
reason-too-many-guesses = Chybných pokusů bylo příliš mnoho. Počkejte { $value } s.
reason-too-often = Z této adresy přišlo příliš mnoho požadavků před přihlášením. Počkejte { $value } s.
reason-too-many-sessions = Nejvyšší povolený počet relací registrátora je { $value }.
reason-too-many-connections = Je otevřeno příliš mnoho spojení.
reason-idle = Relace byla příliš dlouho nečinná.
reason-no-login = Přihlášení nepřišlo včas.
reason-stopping = Tento server se zastavuje. Připojte se znovu.
reason-unavailable = Registr teď nemůže odpovědět. Zkuste to znovu; po změně nejprve ověřte, zda neproběhla.
reason-other = Registr příkaz odmítl: { $value }.

## The registry's refusals

reason-registered = Již registrováno.
reason-unusable = Neplatný nový identifikátor.
reason-wrong-authinfo = Heslo pro převod není správné.
reason-expired-authinfo = Heslu pro převod vypršela platnost. Nové může nastavit určený registrátor nebo poslat příkaz sendAuthInfo.
reason-already-held = Už jste jeho určeným registrátorem.
reason-not-holder = To smí jen jeho určený registrátor.
reason-not-for-built-in = Registrátor identit smí jen ověřovat, číst a převádět kontakty a číst své zprávy.
reason-beside-registry = Tento server je vypnutý, protože běží vedle jiného registru. Přihlaste se k němu.
reason-linked = Odkazuje na něj jiný záznam v registru.
reason-never-transferred = Nikdy nebyl převeden.
reason-prohibited = Má stav { $value }.
reason-sent-too-often = Heslo pro převod bylo odesláno příliš často. Počkejte { $value } s.
reason-no-message = Ve vaší frontě zpráva { $value } není.

## Statuses and poll messages

status-ok = Bez omezení
status-linked = Odkazují na něj jiné záznamy
status-serverTransferProhibited = Převod je zakázán
status-serverUpdateProhibited = Změny jsou zakázány
status-serverDeleteProhibited = Smazání je zakázáno
status-expired = Po expiraci
status-mojeidContact = Spravuje jej majitel jako identitu
status-identifiedContact = Identifikovaný
status-validatedContact = Validovaný
event-transferred = Převod k registrátorovi { $registrar }: { $object }
event-updated = Změna provedená registrem: { $object }
event-updated-by = Změna provedená registrátorem { $registrar }: { $object }
event-deleted = Smazáno pro nečinnost: { $object }
