language-name = Česky
footer-help = Nápověda
footer-contact = Napište nám
footer-privacy = Ochrana soukromí
footer-terms = Podmínky užití
yes = ano
no = ne
cancel = Zrušit
continue = Pokračovat

## Pages that only report something

not-found-title = Taková stránka tu není
not-found = Zkontrolujte adresu, nebo se vraťte tam, odkud jste přišli.
unavailable-title = Teď to bohužel nejde
unavailable = Chyba je na naší straně a o nic jste nepřišli. Za chvíli stránku načtěte znovu.
too-often-title = Příliš mnoho požadavků
too-often = Z vaší sítě jich přišlo víc, než můžeme přijmout. Minutu počkejte a načtěte stránku znovu.
too-large-title = Toto je příliš velké
too-large = Vraťte se zpět a vyberte menší soubor, nebo zkraťte text.
bad-request-title = Tomuto požadavku nerozumíme
bad-request = Vraťte se a zkuste to znovu.
stale-form-title = Tento formulář už neplatí
stale-form = Vraťte se, načtěte stránku znovu a odešlete ho ještě jednou. Tento web potřebuje povolené cookies.

## The items of a person's data

item-name = Jméno
item-nickname = Přezdívka
item-organization = Organizace
item-email = E-mail
item-notify_email = E-mail pro oznámení
item-phone = Telefon
item-fax = Fax
item-address = Adresa
item-vat = DIČ
item-ident_type = Typ identifikačního čísla
item-ident = Identifikační číslo
item-adult = Plnoletost
item-validated = Ověřená totožnost
item-picture = Obrázek
item-addresses = Další adresy
item-phones = Další telefony
item-emails = Další e-maily
item-urls = Webové stránky
item-im_accounts = Účty pro chat

kind-id_card = Občanský průkaz
kind-passport = Cestovní pas
kind-mpsv = Identifikátor MPSV
kind-company_number = IČO
kind-birthday = Datum narození
kind-billing = Fakturační
kind-shipping = Doručovací
kind-mailing = Korespondenční
kind-mobile = Mobil
kind-home = Domů
kind-work = Práce
kind-jabber = Jabber
kind-skype = Skype
kind-icq = ICQ
kind-google_talk = Google Talk
kind-windows_live = Windows Live
kind-main = Hlavní
kind-personal = Osobní
kind-blog = Blog
kind-rss = RSS
kind-facebook = Facebook
kind-twitter = Twitter
kind-linkedin = LinkedIn

## Forms and tables

nothing-here = Nic tu není.
unknown-browser = neznámý prohlížeč

## The request for validation

request-handle = Kontakt: { $value }
request-code = Kód: { $value }
declaration = Prohlašuji, že údaje tohoto kontaktu jsou v souladu se skutečností.
request-number = Žádost: { $value }
request-object = Objekt: { $value }
sentence-send_authinfo = Žádám o zaslání hesla pro převod.
sentence-block_transfer = Žádám o zablokování převodu.
sentence-block_changes = Žádám o zablokování všech změn.
sentence-unblock_transfer = Žádám o odblokování převodu.
sentence-unblock_changes = Žádám o odblokování všech změn.
action-send_authinfo = Zaslat heslo pro převod
action-block_transfer = Zablokovat převod
action-block_changes = Zablokovat všechny změny
action-unblock_transfer = Odblokovat převod
action-unblock_changes = Odblokovat všechny změny
