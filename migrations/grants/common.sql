-- What every daemon's role holds. `matrika migrate` runs this, then the daemon's own file, on every
-- run, so that a role has what these files say and nothing more.

REVOKE ALL ON ALL TABLES IN SCHEMA registry, identity, audit, published, outbox, intake, trust, staff FROM :"role";
REVOKE ALL ON SCHEMA registry, identity, audit, published, outbox, intake, trust, staff FROM :"role";

REVOKE ALL ON FUNCTION audit.close_months FROM PUBLIC, :"role";

GRANT CONNECT ON DATABASE :"database" TO :"role";
GRANT SELECT ON public._sqlx_migrations TO :"role";
GRANT USAGE ON SCHEMA audit TO :"role";
GRANT INSERT ON audit.request TO :"role";
