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
  # The name in this server's certificate.
  connect_address: db-a:5432
  use_unix_socket: true
  data_dir: /var/lib/postgresql/15/matrika
  bin_dir: /usr/lib/postgresql/15/bin
  parameters:
    unix_socket_directories: /var/run/postgresql
    # The certificate must name this host, and come from a root that every host's system trusts.
    ssl: "on"
    ssl_cert_file: /etc/patroni/tls/chain.pem
    ssl_key_file: /etc/patroni/tls/key.pem
  pg_hba:
    - local all all peer
    - local replication replicator scram-sha-256
    - hostssl all all 10.0.0.0/16 scram-sha-256
    - hostssl replication replicator 10.0.0.0/16 scram-sha-256
  # The passwords come from PATRONI_SUPERUSER_PASSWORD and PATRONI_REPLICATION_PASSWORD.
  authentication:
    superuser:
      username: postgres
      sslmode: verify-full
      sslrootcert: /etc/ssl/certs/ca-certificates.crt
    replication:
      username: replicator
      sslmode: verify-full
      sslrootcert: /etc/ssl/certs/ca-certificates.crt
