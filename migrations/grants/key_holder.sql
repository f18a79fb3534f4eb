-- What every role holds whose daemon has the registry key.

GRANT USAGE ON SCHEMA registry TO :"role";
GRANT SELECT ON registry.key TO :"role";
GRANT SELECT, INSERT, UPDATE, DELETE ON registry.key_holder TO :"role";
