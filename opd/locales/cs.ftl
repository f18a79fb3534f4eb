front-title = Jedna identita pro mnoho webů
front = Na webu, který přijímá OpenID, zadejte tuto adresu. Přihlásíte se pak u nás a sami zvolíte, co se o vás web dozví.
signed-in-as = Jste přihlášeni jako
signed-out = Nejste přihlášeni.
sign-out = Odhlásit se
identity-title = Tato adresa je něčí identita
identity = Její majitel se s ní přihlašuje na webech, které přijímají OpenID. Stránka sama o něm nic neprozrazuje.

provider = Přihlašujete se k webu
provider-registered = registrovaný poskytovatel
identifier = Váš identifikátor

## Signing in

sign-in-title = Přihlášení
sign-in = Přihlásit se
handle = Uživatelské jméno nebo e-mail
handle-missing = Zadejte své uživatelské jméno, nebo e-mail své identity.
password = Heslo
password-missing = Zadejte heslo.
tries-left = { $count ->
    [one] Zbývá vám jeden pokus.
    [few] Zbývají vám { $count } pokusy.
   *[other] Zbývá vám { $count } pokusů.
}
sign-in-throttled = Chybných pokusů bylo příliš mnoho, a tak jsme tento neověřovali. { $count ->
    [one] Zkuste to znovu za minutu.
    [few] Zkuste to znovu za { $count } minuty.
   *[other] Zkuste to znovu za { $count } minut.
}
failed-title = Přihlášení se nezdařilo
failed = Ani tento pokus nebyl správný a další pokus už nezbývá. Web žádné vaše údaje nedostane. Můžete na něm začít znovu.

## Consent

consent-title = Zvolte, co předáte
consent-items = Web dostane
consent-hint = Předáme jen zaškrtnuté údaje.
consent-always = předává se vždy
phone-verified = ověřený
phone-unverified = neověřený
consent-required = web tento údaj vyžaduje
consent-required-withheld = Pokud tento údaj nezaškrtnete, web vás nejspíš nepustí dál.
consent-email-withheld = Mnoho webů vás bez něj nepustí dál.
consent-retry = Tento web před chvílí nedostal údaj, který potřebuje. Pokud vás odmítl, zaškrtněte označený údaj.
consent-policy = Jak web s vašimi údaji nakládá
consent-unconfirmed = Nepodařilo se nám ověřit, že žádost pochází z uvedeného webu. Pokračujte, jen pokud se na něm právě přihlašujete.
consent-on-device = Tato žádost přichází od programu ve vašem zařízení a my nepoznáme, od kterého. Pokračujte, jen pokud jste se do něj právě chtěli přihlásit.
app-named = Aplikace, která se představuje jako { $value }
consent-next-time = Příště
consent-remember = Zapamatovat si mou volbu
consent-remember-hint = Po zadání hesla se už ptát nebudeme. Volba platí pro celý údaj, například pro všechny části adresy.
consent-trust = Důvěřovat tomuto webu
consent-trust-hint = Volbu si zapamatujeme, a dokud budete přihlášeni u nás, přihlásíme vás tam bez ptaní.
consent-allow = Předat a pokračovat
consent-switch = Použít jinou identitu

## The way back

return-title = Vracíme vás zpět
return-to = Zpět na { $value }
expired-title = Toto přihlášení už skončilo
expired = Buď už je vyřízené, nebo čekalo příliš dlouho. Vraťte se na web a začněte znovu.
bad-provider-title = K tomuto webu vás přihlásit nemůžeme
bad-provider = Jeho žádost je chybná, a tak jsme mu nic neposlali. Jeho provozovateli pomůže řádek níže.

## Methods

ways = Způsob přihlášení
way-password = Heslo
way-sms = Kód z SMS
way-certificate = Certifikát
way-two_factors = Heslo a kód
way-sms-hint = Kód pošleme na mobilní číslo, které jste si k tomu nastavili.
way-certificate-hint = Prohlížeč se zeptá, který certifikát použít.
way-demanded = Tento web vyžaduje silnější způsob přihlášení než heslo.
way-preferred = Tento web dává přednost způsobu: { $value }.
way-set-up = Ještě nemáte nastaveno? Nastavte si to v účtu a vraťte se
step-set-up = Zatím nemáte aplikaci ani mobilní číslo pro kódy. Nastavte si je odkazem níže, nebo přihlášení zrušte.
send-code = Poslat kód
code = Kód
code-sent = Pokud má tato identita mobilní číslo pro kódy, kód je na cestě. Platí jednou a jen několik minut.
code-again = Poslat nový kód v SMS
wrong-password = Uživatelské jméno nebo heslo není správné.
wrong-code = Kód nesouhlasí, nebo je příliš starý.
wrong-certificate = Tento certifikát k tomuto uživatelskému jménu nepatří.
sms-throttled = O kód bylo požádáno příliš mnohokrát. Přihlaste se jinak, nebo počkejte { $count } min.

## The account pages

own-account = Váš účet
forgot = Zapomněli jste heslo nebo uživatelské jméno?
no-identity = Založit identitu
front-portal = Založit nebo spravovat identitu
consent-rules = Nastavit podrobná pravidla v účtu a vrátit se

## Second factors and passkeys

code-second = Heslo souhlasí. Teď zadejte kód z ověřovací aplikace nebo z naší SMS, případně záložní kód.
code-second-app = Heslo souhlasí. Teď zadejte kód z ověřovací aplikace, případně záložní kód.
code-lost = Pokud jste přišli o telefon i o záložní kódy, může vám druhé faktory odebrat naše podpora.
no-number = Nemáte nastavené mobilní číslo pro kódy.
step-needs-two-factors = Zvolili jste si dvoufázové přihlášení. Použijte heslo a kód, nebo přístupový klíč.
way-passkey = Přístupový klíč
way-passkey-hint = Zařízení vás požádá o otisk prstu, obličej nebo PIN.
passkey-ready = Stiskněte tlačítko a potvrďte to na svém zařízení.
no-passkey = Toto uživatelské jméno nemá přístupový klíč.
wrong-passkey = Přístupový klíč nebyl přijat. Zkuste to znovu.
passkey-failed = Zařízení přístupový klíč neposkytlo. Zkuste to znovu, nebo použijte novější prohlížeč.
passkey-needs-script = Přístupové klíče potřebují JavaScript.
add-passkey-title = Přidání přístupového klíče
add-passkey = Přihlásí vás jako { $value } otiskem prstu, obličejem nebo PINem vašeho zařízení.
passkey-name = Jeho název, například „můj telefon“

## OpenID Connect

identifier-pairwise = Číslo, které dostane jen tento web
consent-offline = Web chce tyto údaje číst i ve vaší nepřítomnosti. Zastavit to můžete ve svém účtu v části Weby.
sign-out-asked = Web žádá o vaše odhlášení jako { $value }.
sign-out-done-title = Jste odhlášeni
sign-out-done = Dokud se znovu nepřihlásíte, nikdo v tomto prohlížeči vaši identitu nepoužije. Web, na kterém jste ještě přihlášeni, může mít pro odhlášení vlastní tlačítko. Tuto stránku můžete zavřít.

## Další překážky a nováčci

handle-for-passkey = Uživatelské jméno, jen pokud zařízení žádný klíč nenabídne
newcomer = Jste tu poprvé?
sms-none-left = Dnes už další SMS poslat nemůžeme. Přihlaste se jinak, nebo to zkuste zítra.
step-suspended = Tato identita je pozastavena. Důvod jsme vám poslali e-mailem; obnovit ji mohou naši pracovníci.
step-outdated = Heslo se právě změnilo. Zadejte nové.
