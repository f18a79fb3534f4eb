staff-sign-in-title = Přihlášení pracovníka
label-app_code = Kód z ověřovací aplikace
button-staff_sign_in = Přihlásit se
denied-wrong-credential = Jméno, heslo nebo kód nesouhlasí. Každý kód platí jen jednou.
denied-throttled = Chybných pokusů bylo příliš. Počkejte několik minut.
staff-enrol-title = Nastavení vašeho účtu
staff-enrol = Naskenujte kód ověřovací aplikací, nebo do ní opište klíč.
qr-code = Klíč jako QR kód
label-seed = Klíč
button-enrol = { save }
refusal-wrong-app-code = Tento kód by aplikace ukazovat neměla. Zkontrolujte čas v telefonu.
done-enrolled = Váš účet je připraven.
no-invitation-title = Tato pozvánka už neplatí
no-invitation = Pokud jste si účet už nastavili, přihlaste se. Pokud ne, požádejte o nový odkaz.
forbidden-title = To vaše role nedovolují
forbidden = Změnit je může správce.
staff-home-title = Přehled
staff-home = Každá stránka, kterou otevřete, a každá změna se zaznamenává pod vaším jménem.
label-queue = Fronta
label-waiting = Čeká
button-save = { save }

## Contacts

staff-contacts-title = Kontakty
label-words = Identifikátor, jméno, e-mail, telefon nebo doména
more-found = Výsledků je více. Přidejte další slovo.
is-ordinary = běžný
is-identified = identifikovaný
is-validated = validovaný
staff-contact-title = { record-contact }
link-validate = Validovat dopisem nebo osobně
link-amend = Změnit na příkaz soudu
link-authority = Export pro úřad
changes-title = Poslední změny
label-activity = Co
label-who = Kdo
documents-title = Archivované dokumenty
label-document = Dokument

## Validation on paper

staff-validate-title = Validace dopisem nebo osobně
label-evidence = Jak byla ověřena totožnost?
evidence-certified_signature = Dopisem s úředně ověřeným podpisem
evidence-id_card = Osobně občanským průkazem
evidence-passport = Osobně cestovním pasem
evidence-nothing = Žádným z těchto způsobů
label-name_matches = Jméno či název v dokladech odpovídá údajům výše
label-address_matches = Adresa v dokladech odpovídá údajům výše
label-shown_birth_date = Datum narození v dokladech
hint-shown_birth_date = Musí se shodovat s datem v profilu.
label-authority = Co dokládá oprávnění jednat za organizaci?
authority-extract = Výpis z rejstříku
authority-employer = Potvrzení zaměstnavatele
authority-nothing = Nic
label-extract_date = Datum výpisu
label-is_represented = Podepsaný je zástupce s plnou mocí
label-power_date = Datum plné moci
label-legalisation = Kde byly doklady ověřeny?
legalisation-domestic = V tuzemsku, nebo ověření nepotřebují
legalisation-superlegalisation = V cizině, se superlegalizací
legalisation-apostille = V cizině, s apostilou
legalisation-treaty = V cizině, a smlouva další ověření promíjí
legalisation-nothing = V cizině, bez dalšího ověření
label-wording = V jakém jsou jazyce?
wording-understood = Česky, slovensky nebo anglicky
wording-translated = V jiném, s úředním překladem
wording-untranslated = V jiném, bez překladu
scans = Skeny do archivu
label-request = Podepsaná žádost
label-proof = Výpis nebo potvrzení
label-power = Plná moc
label-translation = Překlad
label-no_identity_document = Skeny neobsahují žádný doklad totožnosti
button-papers = Validovat
refusal-title = Nebo zamítnout
label-note = Důvod, který pošleme kontaktu
button-refuse_papers = Zamítnout
refusal-changed-since-shown = Kontakt se od otevření stránky změnil. Porovnejte s ním doklady znovu.

## Courts and authorities

staff-amend-title = Změna na příkaz soudu
staff-amend = Registrátor kontaktu dostane zprávu. Nové jméno, organizace nebo adresa ruší validaci.
label-court_order = Číslo jednací
button-amend = Změnit kontakt
staff-authority-title = Export pro úřad
staff-authority = Údaje, změny a přihlášení jednoho kontaktu ve formátu JSON.
label-reference = Úřad a číslo jednací jeho žádosti
label-held_on = Den, kdy měl kontakt toto uživatelské jméno, má-li ho dnes jiný
button-authority = Stáhnout

## Queues

staff-mail-title = Podepsaná pošta
button-filter = Zobrazit
outcome-queued = Zatím nezpracováno
outcome-waiting = Čeká na autoritu
outcome-needs-staff = Čeká na pracovníka
outcome-validated = Validováno
outcome-accepted = Potvrzena veřejná žádost
outcome-refused = Odmítnuto
outcome-postmaster = Pro správce pošty
label-number = Číslo
label-sender = Odesílatel
staff-message-title = Podepsaná zpráva
label-signer = Podepsaný
signed-text-title = Podepsaný text
signed-text = Řádky začínající > jsou citace, nikoli vlastní slova podepsaného.
link-raw = Stáhnout zprávu
button-approve = Schválit
button-reject = Zamítnout
refusal-note = { problem-missing }
refusal-no-handle = Uveďte kontakt, o který text žádá.
staff-requests-title = Veřejné žádosti
staff-requests = Založit ji může kdokoli. Vyřiďte ji, až když dojde podepsaná na papíře.
staff-request-title = Veřejná žádost
label-certified = Podpis je úředně ověřen a listina uvádí tento kód, úkon a objekt
button-grant = Provést
refusal-request-closed = Žádost propadla, nebo už je vyřízena.
staff-post-title = Odchozí pošta
letters-title = Dopisy k tisku
letters = Každý obsahuje polovinu hesla. Označením za odeslaný se smaže.
label-recipient = Komu
button-posted = Odesláno
failed-title = Nedoručené zprávy
label-next_try = Další pokus
never = žádný
button-retry = Zkusit znovu

## Providers and registrars

staff-providers-title = Poskytovatelé
staff-provider-title = Poskytovatel
link-new-provider = Přidat poskytovatele
label-realm = Realm
label-title = Název
label-active = Smlouva platí
label-contact = Kontakt s dalšími údaji
hint-certificate = Klientský certifikát TLS v PEM nebo DER. Bez souboru zůstane uložený.
not-certificate = Tento soubor neobsahuje právě jeden certifikát.
refusal-exists-in-save = Záznam s tímto názvem už existuje.
staff-registrars-title = Registrátoři
staff-registrar-title = { record-registrar }
link-new-registrar = Přidat registrátora
address-line = Řádek adresy
label-second_certificate = Druhý certifikát, pro výměnu
label-new_password = Vytvořit nové heslo
label-suspended = Pozastaven
password-once = Uloženo. Heslo se zobrazí jen teď:
staff-usage-title = Využití
staff-usage = Přihlášení s rozšířeným přístupem podle poskytovatelů a kódy z SMS podle kontaktů ve formátu CSV.
label-month = Měsíc
button-download = Stáhnout

## Administration

staff-parameters-title = Parametry
staff-parameters = Hodnota zde má během několika sekund na všech serverech přednost před konfigurací. Prázdné pole znamená hodnotu z konfigurace.
configured = V konfiguraci: { $name } = { $value }
parameter-idle_months = Měsíce do smazání nepoužívaného kontaktu
parameter-authinfo_failures = Chybná hesla pro převod
parameter-unused_months = Měsíce do zrušení nepoužívané identity
parameter-warning_months = Měsíce předchozího upozornění
parameter-channel_reuse_months = Měsíce, než e-mail či telefon může identifikovat znovu
parameter-channel_change_months = Měsíce mezi změnami e-mailu či telefonu
parameter-tries = Pokusy o zadání kódu
parameter-min_password_chars = Nejkratší heslo
parameter-sms_hours = Pracovní doba pro SMS
parameter-messages_per_recipient = Zprávy jednomu příjemci
parameter-messages_per_contact = Zprávy k jednomu kontaktu
parameter-messages_per_address = Zprávy z jedné síťové adresy
staff-members-title = Pracovníci
staff-member-title = Pracovník
label-roles = Role
label-enrolled = Nastaven
staff-role-support = Podpora
staff-role-support-hint = Vyhledává kontakty; stará se o dopisy a nedoručené zprávy.
staff-role-verifier = Ověřovatel
staff-role-verifier-hint = Validuje kontakty; vyřizuje podepsanou poštu a veřejné žádosti.
staff-role-contracts = Smlouvy
staff-role-contracts-hint = Spravuje poskytovatele a registrátory; exportuje využití.
staff-role-legal = Právní
staff-role-legal-hint = Vykonává příkazy soudu; exportuje pro úřady.
staff-role-admin = Správce
staff-role-admin-hint = Spravuje pracovníky a parametry; čte záznamy o jejich práci.
new-member-title = Přidat pracovníka
button-invite = Pozvat
refusal-member-exists = Pracovník s tímto jménem už existuje.
button-invite_again = Zrušit přihlašovací údaje a pozvat znovu
invitation = Předejte tento odkaz pracovníkovi { $value }. Platí jednou, { $hours } hodin.
activity-title = Co prohlížel a měnil
label-details = Podrobnosti
label-result = Výsledek
link-earlier = Starší
