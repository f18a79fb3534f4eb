front-title = Jedno přihlášení a vaše údaje pod kontrolou
front = Přihlašujte se k webům identitou, kterou ověřil registr domén. Sami určíte, co se který web dozví.
link-account = Přihlásit se
link-register = Založit identitu
link-register-hint = Potřebujete e-mail, mobilní telefon a poštovní adresu.
link-transfer = Použít můj kontakt z registru
link-transfer-hint = Pokud držíte nebo spravujete doménu, už ho máte.
link-activate = Zadat heslo, které mi přišlo
link-recover = Nepamatuji si heslo
link-outbox = Přečíst zprávy, které tato ukázka odeslala
done-signed-out = Odhlášení proběhlo.

## Fields

label-handle = Uživatelské jméno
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
label-country = Stát, dvoupísmenným kódem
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

## Identification

register-title = Založení identity
register = Pošleme vám heslo ve dvou polovinách, abychom ověřili, že jste k zastižení. Dokud ho nezadáte, nic nevznikne.
label-new-handle = Zvolte si uživatelské jméno
new-handle-rule = Písmena bez diakritiky, číslice a pomlčky. Bude součástí vašeho identifikátoru a nejde změnit.
register-privacy = Z vašich údajů vznikne kontakt v registru domén. Dokud ho nepoužijete u domény, je veřejné jen uživatelské jméno.
referrer = Až bude identita hotová, sdělíme její identifikátor webu { $value }.
referrer-unknown = Web, který vás sem poslal, neuvedl platný realm a registration_nonce, takže mu nemůžeme sdělit, až bude identita hotová. Přihlásit se tam pak můžete i tak.
label-method = Jak vám máme heslo poslat?
method-sms = E-mailem a SMS
method-sms-hint = Nejrychlejší cesta.
method-letter = E-mailem a dopisem
method-letter-hint = Dopis dojde za několik dní.
method-certificate = E-mailem, mám osobní certifikát
method-certificate-hint = Od akreditované autority, s vaším jménem a e-mailem. Kvalifikovaný vás rovnou validuje.
button-register = Poslat mi heslo
transfer-title = Použití kontaktu z registru
transfer = Kontakt přejde od svého registrátora k nám a nadále ho budete spravovat zde. U vašich domén zůstane.
label-authinfo = Heslo pro převod (authinfo)
hint-authinfo = Má ho váš registrátor. Pokud ho neznáte, nechte pole prázdné.
existing-needs = Kontakt musí mít telefon a adresu, kam umíme doručit. Opravit je může jen jeho registrátor.
button-transfer = Pokračovat
done-transferred = Kontakt je převeden. Než se jím budete moci přihlásit, zbývá ještě jeden krok.
done-transferred-before = Tento kontakt už k nám byl převeden dříve. Než se jím půjde přihlásit, zbývá ještě jeden krok.
done-no-authinfo = Heslo pro převod nepotřebujete. Kontakt se převede, až dokončíte následující krok.
identify-title = Doložte, že je kontakt váš
identify = Heslo pošleme ve dvou polovinách na e-mail a na telefon nebo adresu, které má kontakt v registru.
button-identify = { button-register }
recover-title = Zapomenuté heslo
recover = Dočasné heslo pošleme ve dvou polovinách na váš e-mail a na telefon nebo adresu. Staré platí, dokud si nezvolíte nové.
button-recover = { button-register }
done-sent-sms = První polovinu posíláme e-mailem, druhou v SMS.
done-sent-sms-later = První polovinu posíláme e-mailem. SMS s druhou přijde v pracovní době; odkaz v e-mailu vás dovede zpět sem.
done-sent-letter = První polovinu posíláme e-mailem. Až přijde dopis s druhou, odkaz v e-mailu vás dovede zpět sem.
done-sent-certificate = Certifikát jsme přijali. Obě poloviny hesla posíláme e-mailem.
activate-title = Zadejte heslo, které vám přišlo
label-first_half = První polovina, z e-mailu
label-second_half = Druhá polovina
button-activate = Pokračovat
choose-title = Zvolte si vlastní heslo
label-password = Nové heslo
password-rule = Alespoň { $count } znaků. Dobře poslouží několik nesouvisejících slov.
label-password_again = Nové heslo znovu
passwords-differ = Hesla se liší. Zadejte obě znovu.
button-choose = Uložit heslo
ticket-spent-title = Tato stránka už neplatí
ticket-spent = Pokud jste si už heslo zvolili, přihlaste se jím. Pokud ne, zadejte znovu to, které vám přišlo.
ready-title = Vaše identita je připravena
ready = Přihlaste se uživatelským jménem a novým heslem.
block-title = Zastavení zpráv
block = Někdo nám zadal vaši adresu nebo číslo. Pokud jste to nebyli vy, můžeme na ně přestat posílat hesla, kódy a oznámení.
button-block = Nic dalšího mi neposílejte
button-unblock = Znovu povolit
done-blocked = Nic dalšího vám nepošleme. Odkaz si uschovejte: lze jím blokaci zrušit.
done-unblocked = Blokace je zrušena.
link-broken-title = Odkaz není úplný
link-broken = Zkopírujte ho ze zprávy celý.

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

## The account

menu-overview = Přehled
menu-contact = Kontakt
menu-profile = Profil
menu-security = Zabezpečení
menu-providers = Weby
menu-validation = Validace
menu-history = Historie
resume = Až tu budete hotovi, pokračujte v přihlášení k webu
sign-in-again = Než tu něco změníte, přihlaste se znovu
sign-in-failed-title = Přihlášení se nezdařilo
sign-in-failed = Začněte znovu z úvodní stránky. Tento web potřebuje povolené cookies.
signed-out-title = Už nejste přihlášeni
signed-out = Nic se neuložilo. Chcete-li zachovat, co jste vyplnili, přihlaste se na nové kartě a pak tuto stránku obnovte.
done-saved = Uloženo.
save = Uložit
none = není
overview-title = { menu-overview }
label-identifier = Váš identifikátor, který zadáváte webům
label-state = Stav
state-identified = Identifikován; skutečná totožnost zatím není ověřena
state-validated = Validován
button-sign_out = Odhlásit se
domains-title = Vaše domény
domains-more = Máte jich více. Všechny najdete v souboru níže.
label-domain = Doména
label-role = Vaše role
label-expires = Platí do
role-holder = držitel
role-admin = administrativní kontakt
your-data-title = Vaše údaje
link-data = Stáhnout všechny mé údaje
link-data-hint = Jeden soubor ve formátu JSON.
link-end = Zrušit mou identitu
end-title = Zrušení identity
end = Smažeme vaše heslo a další způsoby přihlášení, profil i pravidla. Ztratíte přístup ke všem webům, které vás znají pod touto identitou, i kdybyste si ji založili znovu.
end-stays = Kontakt zůstane v registru i u vašich domén. Dostanete heslo, kterým ho převedete k registrátorovi.
label-understood = Rozumím, že to nelze vzít zpět
button-end = Zrušit mou identitu
ended-title = Vaše identita je zrušena
ended = S následujícím heslem pro převod kontakt převezme registrátor. Poslali jsme vám ho i e-mailem.
ended-before-title = { signed-out-title }
ended-before = Pokud jste právě zrušili identitu, heslo pro převod kontaktu najdete v e-mailu. Pokud ne, přihlaste se znovu.

## The contact

contact-title = Váš kontakt v registru
link-channels = Změnit e-mail nebo telefon
contact-validated = Změna jména, organizace nebo adresy zruší vaši validaci.
label-clear_validation = Přesto je změnit
button-contact = { save }
disclosure-title = Co ukazuje whois
disclosure = Dokud je kontakt uveden u domény nebo jejích jmenných serverů, může si tyto údaje kdokoli vyhledat.
label-disclosed = Veřejné údaje
button-disclosure = { save }
mailing-title = Adresa pro poštu z registru
mailing = Jen pokud se liší od adresy výše. Whois ji neukazuje a hesla na ni neposíláme.
button-mailing = { save }
channels-title = E-mail a telefon
channels-rule = Na nový údaj pošleme kód a na starý upozornění. Další změna pak bude možná { $count ->
    [0] hned
    [one] za měsíc
    [few] za { $count } měsíce
   *[other] za { $count } měsíců
  }.
channel-email-title = { item-email }
channel-phone-title = { item-phone }
label-current = Nyní
label-new-email = Nový e-mail
label-new-phone = Nový telefon
label-new-otp_phone = Nové mobilní číslo
button-propose = Poslat kód
done-code-sent = Poslali jsme kód. Zadejte ho níže.
channel-proposed = Kód jsme poslali na { $value }. Platí { $minutes } minut.
label-code = Kód
button-confirm = Potvrdit
channel-free-at = Znovu lze změnit od { $value }.

## The profile

profile-title = Váš profil
profile = Vše je nepovinné. Registrátoři ani whois profil nevidí; web dostane jen to, co dovolíte.
link-addresses = Fakturační, dodací a korespondenční adresa
link-links = Webové stránky a chatovací účty
button-profile = { save }
addresses-title = { item-addresses }
addresses = Adresu odeberete tak, že vymažete její pole.
button-addresses = { save }
links-title = { link-links }
links = Položku odeberete tak, že vymažete její pole.
button-links = { save }
picture-title = { item-picture }
label-picture = Soubor JPEG nebo PNG
hint-picture = Uložíme zmenšenou kopii bez údajů o místě a času pořízení.
picture-unreadable = Toto není obrázek JPEG ani PNG, nebo je poškozený.
picture-too-large = Obrázek má příliš mnoho bodů. Zmenšete ho.
button-picture = Nahrát
button-remove_picture = Odebrat obrázek

## Security

security-title = Jak se přihlašujete
password-title = Heslo
button-password = Změnit heslo
done-password = Heslo je změněno a ostatní přihlášení jsou ukončena.
channel-otp_phone-title = Kódy z SMS
channel-otp_phone = Každá zpráva může být zpoplatněna.
label-otp_phone = Mobilní číslo
button-remove_otp_phone = Odebrat číslo
certificate-title = { label-certificate }
certificate = Osobní certifikát v prohlížeči nebo na kartě vás přihlásí bez hesla.
label-fingerprint = Otisk SHA-256
button-set_certificate = Vybrat certifikát z tohoto prohlížeče
button-remove_certificate = Odebrat certifikát
sessions-title = Kde jste přihlášeni
sessions = Některé weby, na které jste vstoupili, vás nechají přihlášené i po jeho ukončení.
label-when = Kdy
label-ip = Odkud
label-signed_in_by = Čím
label-session = Přihlášení
by-password = heslem
by-sms = SMS
by-certificate = certifikátem
this-session = toto
button-end_session = Ukončit
button-end_sessions = Ukončit všechna ostatní

## Sites and groups

providers-title = Weby, pro které máte pravidla
providers = Web dostane údaj, jen když o něj požádá. Po otevření webu uvidíte, proč co dostává, a můžete to změnit.
label-site = Web
label-gets = Dostává
label-groups = Skupiny
label-trusted = Důvěra
only-identifier = jen váš identifikátor
provider-title = { label-site }
label-item = Údaje
label-goes = Předá se
label-why = Proč
we-ask = zeptáme se
why-own = Vaše pravidlo pro tento web
why-group = Vaše skupina: { $value }
why-proposed-yes = Bez pravidla; nabídneme zaškrtnuté
why-proposed-no = Bez pravidla; nabídneme nezaškrtnuté
why-fixed-yes = Vždy, protože s námi web má smlouvu
why-fixed-no = Nikdy, protože s námi web nemá smlouvu
own-rules-title = Pravidla pro tento web
own-rules = Mají přednost před pravidly jeho skupin.
label-trust = Důvěřovat webu: když jsem přihlášen, na nic se mě neptat
rule-none = bez pravidla
rule-release = předat
rule-withhold = nepředat
button-provider = { save }
forget-title = Zapomenout tento web
forget = Příště se vás znovu zeptáme. Co už web dostal, to mu zůstane.
button-forget = Zapomenout
done-forgotten = Web je zapomenut.
groups-title = { label-groups }
groups = Weby ve skupině sdílejí její pravidla. Když se dvě skupiny neshodnou, údaj se nepředá.
label-group = Skupina
label-released = Předává
label-withheld = Nepředává
label-group_name = Název skupiny
button-add_group = Přidat skupinu
group-title = { label-group }
group-rules = Její pravidla
button-group = { save }
members-title = Weby v této skupině
members = Web do skupiny zařadíte na jeho stránce.
button-delete_group = Smazat skupinu

## History

history-title = Vaše přihlášení
history = Tento seznam žádný web nikdy nedostane.
label-search = Web nebo adresa
label-from = Ode dne
label-until = Do dne
button-search = Hledat
label-got = Dostal
these-pages = tyto stránky
link-older = Starší přihlášení
retention-title = Jak dlouho je uchováváme
label-months = Uchovávat
months = { $count } měsíců
button-retention = { save }

## Validation

validation-title = Validace
validation = Jakmile ověříme vaši skutečnou totožnost, mohou se na ni weby se smlouvou spolehnout. Vyberte si jednu z cest.
not-validated = Validaci nemáte.
validated = Validace proběhla { $how } dne { $when }.
validated-letter = dopisem
validated-visit = osobně
validated-signed_mail = podepsaným e-mailem
validated-certificate = certifikátem
done-validated = Certifikát jsme přijali.
label-last_mail = Váš poslední podepsaný e-mail
mail-refused = odmítnut; co opravit, píšeme v odpovědi
mail-waiting = čeká na certifikační autoritu
mail-needs-staff = řeší ho náš pracovník
at-once-title = Hned, kvalifikovaným certifikátem
at-once = Musí být v tomto prohlížeči nebo na kartě a obsahovat vaše jméno a e-mail.
button-validate = Použít můj certifikát
by-mail-title = Podepsaným e-mailem
by-mail = Pošlete tento text podepsaný kvalifikovaným certifikátem. Odpovíme během několika minut.
label-mailbox = Komu
request-code-why = Pokud jsme odpověděli, že podpis nemá použitelný čas, přidejte do textu kód.
button-request_code = Přidat kód
on-paper-title = Dopisem nebo osobně
on-paper = Žádost pošlete s úředně ověřeným podpisem, nebo ji přineste s občanským průkazem či pasem. Jen takto lze doložit plnoletost.
label-office = Naše adresa
link-request = Stáhnout žádost (PDF)
request-title = Žádost o validaci
request-ask = Žádám o validaci tohoto kontaktu.
request-date = Místo a datum
request-signature = Podpis
request-for-person = Při zaslání poštou nechte podpis úředně ověřit. Osobně předložte občanský průkaz nebo pas. Jméno, datum narození a adresa se musí shodovat s registrem. Kopie dokladů totožnosti neposílejte.
request-for-organization = Při zaslání poštou nechte podpis úředně ověřit. Osobně předložte občanský průkaz nebo pas. Přiložte doklad, že smíte za organizaci jednat: výpis z rejstříku nebo potvrzení zaměstnavatele, při zastoupení také plnou moc. Stáří výpisu a plné moci v měsících smí být nejvýše { $count }. Kopie dokladů totožnosti neposílejte.
request-foreign = Zahraniční ověření vyžaduje superlegalizaci nebo apostilu, pokud je mezinárodní smlouva nepromíjí. Listina v jiném jazyce než českém, slovenském či anglickém vyžaduje úřední překlad.

## Second factors

link-factors = Přístupové klíče a dvoufázové přihlášení
factors-title = { link-factors }
on = zapnuto
off = vypnuto
passkeys-title = Přístupové klíče
passkeys = Přístupový klíč vás přihlásí otiskem prstu, obličejem nebo PINem zařízení. Falešný web ho použít nemůže.
link-add-passkey = Přidat přístupový klíč
label-added = Přidán
label-used = Naposledy použit
button-remove_passkey = Odebrat
app-title = Ověřovací aplikace
app = Její kódy jsou druhým faktorem po heslu.
button-set_app = Zapnout
refusal-wrong-code-in-set_app = { refusal-wrong-app-code }
button-remove_app = Odebrat aplikaci
recovery-title = Záložní kódy
recovery = Každý jednou nahradí druhý faktor, když přijdete o telefon.
label-codes_left = Zbývá kódů
button-new_codes = Vytvořit nové kódy
new-codes-title = Vaše záložní kódy
new-codes = Vytiskněte si je nebo opište: zobrazí se jen teď. Dřívější kódy už neplatí.
two-factors-title = Dva faktory všude
two-factors = Každé přihlášení pak vyžaduje přístupový klíč, nebo heslo a kód. Pokud o vše přijdete, a to i o záložní kódy, nikdo vás dovnitř pustit nemůže.
button-need_two_factors = Vyžadovat dva faktory
button-allow_one_factor = Přestat vyžadovat
refusal-no-second-factor = Pro dva faktory všude potřebujete přístupový klíč, aplikaci nebo číslo pro kódy v SMS.
refusal-no-recovery-codes = Nejprve si vytvořte záložní kódy.
by-app = aplikací
by-recovery_code = záložním kódem
by-passkey = přístupovým klíčem
