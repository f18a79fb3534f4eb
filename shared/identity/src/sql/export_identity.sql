-- Builds the `identity` member of a person's copy of their data.
--
-- Most tables are exported as whole rows, less internal ids and the hashes of secrets, so a new
-- column is exported without a change here. The credentials and the grants list their columns.
-- `encode` breaks Base64 into lines, which `translate` joins again.
--
-- $1  the account's id
SELECT jsonb_build_object(
    'account', to_jsonb(a) - '{id,contact_id}'::text[],
    'profile', (
        SELECT to_jsonb(p) - 'account_id'
            || jsonb_build_object('picture', translate(encode(picture, 'base64'), E'\n', ''))
        FROM identity.profile p
        WHERE account_id = $1
    ),
    'methods', (
        SELECT jsonb_build_object(
            'otp_phone', otp_phone,
            'has_app', app_seed IS NOT NULL,
            'needs_two_factors', needs_two_factors,
            'certificate', translate(encode(certificate, 'base64'), E'\n', '')
        )
        FROM identity.credential
        WHERE account_id = $1
    ),
    'validation', (
        SELECT to_jsonb(v) - 'account_id'
        FROM identity.validation v
        WHERE account_id = $1
    ),
    'passkeys', ARRAY(
        SELECT to_jsonb(k) - '{id,account_id,key_id}'::text[]
        FROM identity.passkey k
        WHERE account_id = $1
    ),
    'tokens', ARRAY(
        SELECT jsonb_build_object('realm', realm, 'items', items, 'expires_at', expires_at)
        FROM identity.token_grant
        WHERE account_id = $1
    ),
    'providers', ARRAY(
        SELECT to_jsonb(k) - 'account_id'
        FROM identity.known_provider k
        WHERE account_id = $1
    ),
    'groups', ARRAY(
        SELECT to_jsonb(g) - 'account_id'
        FROM identity.provider_group g
        WHERE account_id = $1
    ),
    'group_members', ARRAY(
        SELECT to_jsonb(m) - 'account_id'
        FROM identity.group_member m
        WHERE account_id = $1
    ),
    'channels', ARRAY(
        SELECT to_jsonb(c) - '{account_id,code_hash}'::text[]
        FROM identity.channel c
        WHERE account_id = $1
    ),
    'registered_through', (
        SELECT realm
        FROM identity.callback
        WHERE account_id = $1
    ),
    'sessions', ARRAY(
        SELECT to_jsonb(s) - '{id,account_id,token_hash}'::text[]
        FROM identity.session s
        WHERE account_id = $1
    ),
    'sign_ins', ARRAY(
        SELECT to_jsonb(h) - '{account_id,nonce,provider_id}'::text[]
        FROM audit.sign_in h
        WHERE account_id = $1
        ORDER BY at
    )
) AS "all!"
FROM identity.account a
WHERE id = $1
