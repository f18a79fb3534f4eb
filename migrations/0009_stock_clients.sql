-- Clients of OpenID Connect that can be changed, and what their claims and callbacks need.

ALTER TABLE identity.client
    ADD COLUMN sector                  text, -- of its pairwise subjects; if null, the host of its realm
    ADD COLUMN registration_token_hash bytea, -- null if it was registered before clients could be changed
    ADD COLUMN created_at              timestamptz;

-- When the code or the last refresh token was exchanged.
ALTER TABLE identity.token_grant ADD COLUMN exchanged_at timestamptz;
CREATE INDEX ON identity.token_grant (client_id);

-- Set if the site that sent the person to register named itself by this client.
ALTER TABLE identity.callback ADD COLUMN client_id text;

-- The last number at which the person received a code. It is verified while it is the contact's.
ALTER TABLE identity.account ADD COLUMN proved_phone text;

-- A changed number was confirmed by a code. How someone was identified was not kept.
UPDATE identity.account a
SET proved_phone = c.phone
FROM registry.contact c, identity.channel channel
WHERE c.id = a.contact_id AND channel.account_id = a.id AND channel.kind = 'phone' AND channel.changed_at IS NOT NULL;
