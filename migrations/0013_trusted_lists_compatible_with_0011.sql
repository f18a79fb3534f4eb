-- Which edition of each trusted list the anchors come from, and how its last update went.

-- What the trusted list says about some of the authority's certificates.
ALTER TABLE trust.anchor ADD COLUMN qualifications jsonb NOT NULL DEFAULT '[]';

-- One country's list, or the list of lists, whose territory is EU.
CREATE TABLE trust.list (
    territory   text PRIMARY KEY,
    sequence    bigint, -- null until a list has been taken
    issued_at   timestamptz,
    next_update timestamptz,
    taken_at    timestamptz,
    tried_at    timestamptz, -- by an update
    last_error  text,
    -- The operator's choices at the last import, which updates keep.
    issuers     text[] NOT NULL DEFAULT '{}',
    qualified   boolean NOT NULL DEFAULT true,
    -- For the list of lists: who may sign the next one, and a hash of the operator's anchors that led to them.
    signers     bytea[] NOT NULL DEFAULT '{}',
    anchors     bytea
);
