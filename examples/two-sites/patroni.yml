# Patroni for site A's database server. Site B's differs in its name and address.
scope: matrika
name: db-a

restapi:
  listen: 10.0.1.20:8008
  connect_address: 10.0.1.20:8008

etcd3:
  # The third is at neither site, so that the one that survives still has a majority.
  hosts: 10.0.1.20:2379,10.0.2.20:2379,10.0.3.20:2379

bootstrap:
  dcs:
    ttl: 20
    loop_wait: 5
    retry_timeout: 5
    # Only a standby that has every acknowledged commit is promoted.
    synchronous_mode: true
    # With no standby, the primary goes on alone. Set this to stop instead.
    synchronous_mode_strict: false
    postgresql:
      use_pg_rewind: true
      parameters:
        synchronous_commit: "on"
        tcp_keepalives_idle: 15
        tcp_keepalives_interval: 5
        tcp_keepalives_count: 3
  initdb:
    - encoding: UTF8
    - data-checksums

postgresql:
  listen: 10.0.1.20:5432
  connect_address: 10.0.1.20:5432
  data_dir: /var/lib/postgresql/15/matrika
  bin_dir: /usr/lib/postgresql/15/bin
  pg_hba:
    - local all all peer
    - host all all 10.0.0.0/16 scram-sha-256
    - host replication replicator 10.0.0.0/16 scram-sha-256
  # The passwords come from PATRONI_SUPERUSER_PASSWORD and PATRONI_REPLICATION_PASSWORD.
  authentication:
    superuser:
      username: postgres
    replication:
      username: replicator
