-- Inserts a contact's row, or replaces all of its data.
--
-- $1  the id of the contact's row in registry.object
-- $2  the contact's data, as a JSON object whose keys are the columns of registry.contact
-- $3  the current time

INSERT INTO registry.contact
SELECT *
FROM jsonb_populate_record(
    NULL::registry.contact,
    $2::jsonb || jsonb_build_object('id', $1::bigint, 'described_at', $3::timestamptz)
)
ON CONFLICT (id) DO UPDATE SET
    name = excluded.name,
    organization = excluded.organization,
    street = excluded.street,
    city = excluded.city,
    region = excluded.region,
    postal_code = excluded.postal_code,
    country = excluded.country,
    mailing_address = excluded.mailing_address,
    int_form = excluded.int_form,
    phone = excluded.phone,
    fax = excluded.fax,
    email = excluded.email,
    notify_email = excluded.notify_email,
    vat = excluded.vat,
    ident_type = excluded.ident_type,
    ident = excluded.ident,
    disclosed = excluded.disclosed,
    described_at = excluded.described_at
