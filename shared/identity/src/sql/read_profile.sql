-- Loads a profile, with one column for each field of `Profile`, and the picture.
--
-- $1  the account's id
SELECT
    nickname,
    birth_date,
    addresses AS "addresses: Json<Addresses>",
    phones AS "phones: Json<Phones>",
    im_accounts AS "im_accounts: Json<ImAccounts>",
    urls AS "urls: Json<Urls>",
    emails,
    picture
FROM identity.profile
WHERE account_id = $1
