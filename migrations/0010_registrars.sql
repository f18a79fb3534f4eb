-- What registrars need: queues that are cheap to count, authinfos that expire, and a contact's
-- second postal form.

-- The length of a registrar's poll queue is the sum of its rows here. A transaction changes a row
-- that no other holds, or adds one, so that none waits for another.
CREATE TABLE registry.poll_count (
    id           bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    registrar_id integer NOT NULL,
    messages     bigint NOT NULL
);
CREATE INDEX ON registry.poll_count (registrar_id);

CREATE FUNCTION registry.count_poll_messages() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
    direction integer := CASE TG_OP WHEN 'INSERT' THEN 1 ELSE -1 END;
    queue record;
BEGIN
    IF TG_OP = 'TRUNCATE' THEN
        DELETE FROM registry.poll_count;
        RETURN NULL;
    END IF;

    FOR queue IN SELECT registrar_id, direction * count(*) AS change FROM affected GROUP BY registrar_id LOOP
        UPDATE registry.poll_count SET messages = messages + queue.change
        WHERE id = (SELECT id FROM registry.poll_count WHERE registrar_id = queue.registrar_id
                    LIMIT 1 FOR UPDATE SKIP LOCKED);
        IF NOT FOUND THEN
            INSERT INTO registry.poll_count (registrar_id, messages) VALUES (queue.registrar_id, queue.change);
        END IF;
    END LOOP;
    RETURN NULL;
END $$;

CREATE TRIGGER count_queued AFTER INSERT ON registry.poll_message REFERENCING NEW TABLE AS affected
    FOR EACH STATEMENT EXECUTE FUNCTION registry.count_poll_messages();
CREATE TRIGGER count_removed AFTER DELETE ON registry.poll_message REFERENCING OLD TABLE AS affected
    FOR EACH STATEMENT EXECUTE FUNCTION registry.count_poll_messages();
CREATE TRIGGER count_emptied AFTER TRUNCATE ON registry.poll_message
    FOR EACH STATEMENT EXECUTE FUNCTION registry.count_poll_messages();

-- Creating the triggers has locked out writers, so this count misses nothing.
INSERT INTO registry.poll_count (registrar_id, messages)
SELECT registrar_id, count(*) FROM registry.poll_message GROUP BY registrar_id;

-- Finding the oldest message steps over the acknowledged ones until they are vacuumed, so their
-- number must not grow with the table.
ALTER TABLE registry.poll_message SET (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 5000);

-- An authinfo's lifetime counts from here. No trigger sets it, because a new registry key changes
-- the encrypted value but not the authinfo. The stored ones start their lifetime now.
ALTER TABLE registry.object ADD COLUMN authinfo_set_at timestamptz NOT NULL DEFAULT now();

-- RFC 5733's postal form in ASCII. It is null unless a client of the IETF's dialect has given one.
ALTER TABLE registry.contact ADD COLUMN int_form jsonb;
