mail-footer = This message was sent automatically by { $value }.
authinfo-subject = Transfer password of { $handle }
authinfo =
    The registrar { $registrar } has asked us to send you the transfer password (authinfo) of:

    { $object }
    Password: { $authinfo }

    Give it only to the registrar that you want to move to. If you did not ask for it, you need do nothing.

## Notices of change

notice-subject = Notice: { $handle }
notice-create = The registrar { $registrar } has registered: { $object }
notice-update = The registrar { $registrar } has changed: { $object }
notice-renew = The registrar { $registrar } has renewed: { $object }
notice-delete = The registrar { $registrar } has deleted: { $object }
notice-transfer = Transferred to the registrar { $registrar }: { $object }
notice-update-by-registry = The registry has changed: { $object }
notice-delete-by-registry = The registry has deleted: { $object }
notice-fields = What changed: { $value }
notice-advice = If you did not expect this, ask your registrar.
field-name = name
field-organization = organisation
field-address = address
field-mailing_address = mailing address
field-phone = phone
field-fax = fax
field-email = e-mail
field-notify_email = notification e-mail
field-vat = VAT number
field-ident = identity number
field-disclosed = what whois shows
field-authinfo = transfer password
field-registrant = holder
field-admins = administrative contacts
field-nsset = nsset
field-keyset = keyset
field-nameservers = name servers
field-techs = technical contacts
field-report_level = report level
field-dnskeys = keys
