## Beside another registry: waiting, and its refusals

waiting-title = Čekáme na registr
waiting = Doménový registr zatím neodpověděl. Váš požadavek máme uložený a zkoušíme to dál.
waiting-stay = Výsledek se na této stránce ukáže, jakmile přijde.
waiting-leave = Výsledek se na této stránce ukáže, jakmile přijde. Můžete ji také zavřít: až bude hotovo, pošleme vám e-mail.
link-look-again = Podívat se znovu
transfer-pending-title = Čekáme na vašeho registrátora
transfer-pending = Registr požádal registrátora kontaktu { $value }, aby ho uvolnil. Může to trvat několik dní a registrátor to může urychlit. Po převodu napíšeme na e-mail kontaktu. Chcete-li se podívat sami, uložte si adresu této stránky.
registry-says = Uvádí: „{ $value }“
objection-not-found = { refusal-not-found }
objection-wrong-authinfo = Heslo pro převod není správné, nebo už neplatí.
objection-needs-authinfo = Registr k tomu potřebuje heslo pro převod kontaktu. Dá vám ho jeho registrátor.
objection-no-email = Registr nemohl heslo pro převod poslat e-mailem. Požádejte o něj registrátora kontaktu.
objection-taken = Tento identifikátor není v registru volný. Zvolte jiný, nebo, je-li kontakt váš, použijte ten.
objection-handle-length = Registr přijímá identifikátory o 3 až 16 znacích.
objection-prohibited = Registr to teď nedovoluje.
objection-unsupported = Registr to nenabízí.
objection-transfer-pending = Převod tohoto kontaktu už čeká na jeho registrátora.
objection-rejected = Registrátor kontaktu převod zamítl. Zeptejte se ho proč.
objection-invalid = Registr to nepřijal.
objection-ignored = Registr stále ukazuje původní hodnotu. Možná musí změnu nejdřív prověřit.
objection-lost = Kontakt už v registru není v naší správě, a tak se tam nic nezměnilo.
objection-identified = Tento identifikátor má jiná identita.
objection-failed = Registru se to nepodařilo. Zkuste to později.
objection-abandoned = Naše podpora to zrušila, protože to registr nedokázal provést. Zkuste to znovu.
refusal-not-fetched = Tento kontakt musíme nejdřív získat z registru. Začněte volbou „{ link-transfer }“.
refusal-transfer-pending = { objection-transfer-pending } Po převodu pošleme kontaktu e-mail.
refusal-too-many-requests = Dnes jste toho po registru chtěli hodně. Zkuste to za několik hodin.
refusal-not-holder = Tohle může změnit jen registrátor kontaktu.
refusal-only-upstream = To lze provést jen přímo v doménovém registru.

## Takeover

transfer-stays = Kontakt zůstane u svého registrátora a měnit ho budete dál tam. My ho čteme z registru.
hint-authinfo-mailed = Pokud žádné nemáte, nechte pole prázdné a registr ho pošle na e-mail kontaktu.
hint-authinfo-needed = Dá vám ho registrátor kontaktu.
hint-authinfo-opens = Pokud před námi registr údaje kontaktu skrývá, toto heslo je zpřístupní. Dá vám ho registrátor kontaktu. Nic se nepřevádí.
done-authinfo-mailed = Registr poslal heslo pro převod na e-mail kontaktu. Zadejte ho níže.
done-fetched = Kontakt jsme našli. Než se s ním budete moci přihlašovat, zbývá jeden krok.
unreachable-release = Nechte si ke kontaktu vydat nové heslo pro převod. Registrátor kontakt převezme a opraví, a pak začněte znovu.
unreachable-ask-staff = Kontakt už je u nás. Požádejte naši podporu, aby ho uvolnila a registrátor ho mohl opravit.
button-release = Vydat heslo pro převod
released-title = Kontakt může odejít
released = Toto heslo pro převod předejte registrátorovi, který má kontakt převzít. Registr může jeho platnost omezit, proto ho použijte brzy.
request-elsewhere-title = Obraťte se na doménový registr
request-elsewhere = Tato služba běží vedle doménového registru a nemůže poslat heslo pro převod ani zablokovat doménu. Umějí to stránky samotného registru.

## The account

unproved-email-title = Potvrďte svůj nový e-mail
unproved-phone-title = Potvrďte své nové telefonní číslo
unproved = Údaj byl změněn v registru. Dokud ho nepotvrdíte, nelze přes něj obnovit zapomenuté heslo a žádnému webu neřekneme, že je ověřený. Pokud jste ho neměnili, obraťte se na svého registrátora.
link-prove = Potvrdit
button-prove = Poslat tam kód
change-waits = Vaše poslední změna je ještě na cestě do registru.
change-refused = Registr vaši poslední změnu nepřijal. Podívejte se proč.
edited-elsewhere = Tyto údaje měníte u svého registrátora, kterým je { $value }. My je čteme z registru.
contact-unreadable = Registr nám už neukazuje celý váš kontakt, takže tyto údaje mohou být zastaralé. Zadejte jeho současné heslo pro převod.
contact-lost = Registr už tento kontakt nevede na vás, nebo kontakt odešel z naší správy. Tyto údaje teď vedeme jen my a žádná doména je nepoužívá.
button-refresh = Načíst je teď znovu
done-refreshed = Toto jsou současné údaje z registru.
done-refresh-later = Registr zatím neodpověděl. Zkoušíme to dál.
ended-releasing = Vaše identita skončila. Kontakt zůstává v registru a o hesle pro jeho převod vám napíšeme, jakmile registr odpoví.
ended-alone = Vaše identita skončila. V doménovém registru se nic nezměnilo.

## Staff

staff-upstream-title = Spojení s registrem
link-down = Žádná relace není přihlášena. Přihlašování funguje a změny čekají.
link-unkept = Spojení neudržuje žádný eppbridge. Přihlašování funguje a změny čekají.
label-server = Server
label-sessions = Relace
label-answered = Poslední odpověď
label-last_error = Poslední chyba
label-roid = V registru
intents-title = Čeká na registr
intent-check = Ověřit identifikátor
intent-read = Načíst kontakt
intent-mail-authinfo = Poslat heslo pro převod
intent-transfer = Převést k nám
intent-create = Založit
intent-update = Změnit
intent-secure = Zabezpečit proti převodu
intent-release = Nastavit heslo pro převod
stage-new = Zatím neodesláno
stage-sent = Odesláno, zatím bez výsledku
stage-pending = U původního registrátora
button-abandon = Vzdát
differences-title = Nalezené rozdíly
difference-changed = Změněn v registru
difference-deleted = Smazán v registru
difference-moved = Převeden k jinému registrátorovi
difference-reused = Identifikátor má teď jiný kontakt
difference-regained = Je zpět
difference-unreadable = Nesmíme ho číst celý
difference-unusable = Má hodnoty, které neumíme použít
difference-unsecured = Heslo pro převod se nepodařilo vyměnit
difference-unreleased = Nepodařilo se nastavit heslo pro převod pro majitele
poll-title = Zprávy registru
button-compare = Porovnat s registrem
done-compare-soon = Kontakt se za okamžik načte z registru.
done-releasing = Kontakt dostane nové heslo pro převod, které odejde na jeho e-mail.
staff-release-title = Uvolnit kontakt
staff-release = Kontakt nemůžeme převést k jinému registrátorovi. Dostane nové heslo pro převod, které odejde na jeho e-mail.
button-staff-release = { staff-release-title }
event-detach = Přišel o kontakt v registru
message-upstream = zpráva z registru
