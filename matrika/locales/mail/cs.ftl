mail-footer = Tuto zprávu automaticky odeslala služba { $value }.
authinfo-subject = Heslo pro převod { $handle }
authinfo =
    Registrátor { $registrar } nás požádal, abychom vám poslali heslo pro převod (authinfo):

    { $object }
    Heslo: { $authinfo }

    Sdělte je jen registrátorovi, ke kterému chcete přejít. Pokud jste o ně nežádali, nemusíte dělat nic.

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
