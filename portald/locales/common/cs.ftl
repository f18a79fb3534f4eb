## Words that many pages use

save = Uložit
change = Změnit
add = Přidat
remove = Odebrat
back = Zpět
leave-form = Zpět
turn-on = Zapnout
turn-off = Vypnout
not-given = Není
previous-page = Předchozí stránka
next-page = Další stránka
link-front = Přejít na úvodní stránku
form-errors = Něco není v pořádku
title-with-errors = Chyba: { $value }
optional = (nepovinné)
another = { $value }: přidat další
file-again = Vyberte soubor znovu.
menu = Nabídka

## Fields

label-handle = Uživatelské jméno
label-handle-or-email = Uživatelské jméno nebo e-mail
label-mobile = Mobilní telefon
label-name = Jméno a příjmení
label-organization = { item-organization }
label-email = { item-email }
label-emails = { item-emails }
label-phone = { item-phone }
label-phones = { item-phones }
label-urls = { item-urls }
label-im_accounts = { item-im_accounts }
label-fax = { item-fax }
label-notify_email = { item-notify_email }
hint-notify_email = Chodí na něj oznámení o změnách kontaktu a jeho domén.
label-vat = { item-vat }
label-ident = { item-ident }
label-address = { item-address }
label-street = Ulice a číslo
label-street1 = { label-street }
label-street2 = Druhý řádek
label-street3 = Třetí řádek
label-city = Obec
label-postal_code = PSČ
label-region = Kraj
more-address-lines = Další řádky adresy
label-mailing_address = { edit-mailing-title }
label-country = Stát
label-nickname = { item-nickname }
label-birth_date = Datum narození
hint-birth_date = Například 17. 4. 1990. Žádný web ho nedostane; může se dozvědět jen to, zda jste plnoletí.
label-certificate = Certifikát
address-billing = Fakturační adresa
address-shipping = Dodací adresa
address-mailing = Korespondenční adresa

## The CAPTCHA

captcha = Abychom poznali, že jste člověk, napište číslicemi: { $hundreds } { $tens } { $ones }
captcha-hundreds = nula, sto, dvě stě, tři sta, čtyři sta, pět set, šest set, sedm set, osm set, devět set
captcha-tens = nula, deset, dvacet, třicet, čtyřicet, padesát, šedesát, sedmdesát, osmdesát, devadesát
captcha-ones = nula, jedna, dva, tři, čtyři, pět, šest, sedm, osm, devět
captcha-wrong = Číslo nesouhlasilo, nebo byla otázka příliš stará. Tady je nová.

## Refusals

refusal-not-found = Takový kontakt v registru není.
refusal-exists = Uživatelské jméno mezitím někdo obsadil. Začněte znovu s jiným.
refusal-not-dns-label = Toto jméno nemůže být součástí webové adresy. Založte si novou identitu.
refusal-already-identified = Tento kontakt už identitou je. Přihlaste se, nebo si požádejte o nové heslo.
refusal-not-identified = Tento kontakt zatím identitou není.
refusal-prohibited = Kontakt je proti této změně zablokován. Blokaci je nutné nejprve zrušit.
refusal-wrong-authinfo = Heslo pro převod nesouhlasí.
refusal-expired-authinfo = Heslu pro převod vypršela platnost. Požádejte registrátora o nové, nebo nechte pole prázdné.
refusal-too-many-guesses = Chybných pokusů bylo příliš. Zkuste to později, nebo pokračujte bez hesla.
refusal-no-attempt = Žádné heslo ani kód nečeká: vypršely, byly použity, nebo bylo příliš chybných pokusů. Požádejte o nové.
refusal-wrong-code = Zadání nesouhlasí. Zkontrolujte překlepy a použijte naše poslední zprávy.
refusal-changed-meanwhile = Kontakt se od odeslání hesla změnil. Požádejte o nové.
refusal-would-clear-validation = Tato změna by zrušila vaši validaci. Chcete-li pokračovat, zaškrtněte toto políčko.
refusal-not-taken-over = Tento kontakt k nám od jiného registrátora nepřešel.
