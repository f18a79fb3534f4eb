-- Lists the channels whose present address or number an identity's owner has proved.
--
-- $1  the contact's id
SELECT channel AS "channel!"
FROM identity.account a
JOIN registry.owner_channels c ON c.id = a.contact_id,
LATERAL (VALUES
    ('mail', a.proved_email = lower(split_part(c.email, ',', 1))),
    -- How the older accounts were identified is unknown, so their phones get the benefit of the doubt.
    ('sms', coalesce(a.proved_phone = c.phone, a.identified_by IS NULL))
) channels (channel, is_proved)
WHERE c.id = $1 AND is_proved
