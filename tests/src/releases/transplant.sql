-- Makes a released database look as if it had been backed up a minute ago, next to the test's own site.
-- It runs before the migrations, so it only ever meets a released schema.

DO $$
DECLARE
    age interval := now() - interval '1 minute' - timestamptz '{recorded_at}';
    stored record;
BEGIN
    FOR stored IN
        SELECT table_schema, table_name, column_name, data_type,
               format('%I.%I', table_schema, table_name) AS relation
        FROM information_schema.columns JOIN information_schema.tables USING (table_schema, table_name)
        WHERE table_type = 'BASE TABLE' AND is_generated = 'NEVER'
    LOOP
        -- Sessions, grants, attempts, signing keys and queued messages would all have run out.
        -- Objects and signed mail keep their times, which signatures and recorded answers refer to.
        IF stored.data_type = 'timestamp with time zone'
            AND (stored.table_schema IN ('identity', 'staff', 'outbox')
                OR stored.relation IN ('audit.sign_in', 'registry.public_request'))
        THEN
            EXECUTE format('UPDATE %s SET %2$I = %2$I + $1', stored.relation, stored.column_name) USING age;
        END IF;

        -- The recorder's site is gone, and its port may now be anyone's.
        IF stored.data_type IN ('text', 'jsonb') AND stored.table_schema = 'identity' THEN
            EXECUTE format('UPDATE %s SET %2$I = replace(%2$I::text, $1, $2)::%3$s WHERE strpos(%2$I::text, $1) > 0',
                           stored.relation, stored.column_name, stored.data_type)
            USING '{old_site}', '{new_site}';
        END IF;
    END LOOP;
END $$;
