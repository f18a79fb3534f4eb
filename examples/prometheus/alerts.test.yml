# Each case goes wrong after ten to twenty minutes. Its alert must be silent before, and firing after.
rule_files: [alerts.yml]
tests:
  - interval: 1m
    input_series:
      - series: 'up{job="matrika",instance="a"}'
        values: 1x10 0x30
    alert_rule_test:
      - eval_time: 10m
        alertname: MatrikaDaemonDown
      - eval_time: 35m
        alertname: MatrikaDaemonDown
        exp_alerts:
          - exp_labels: {severity: critical, job: matrika, instance: a}
            exp_annotations:
              summary: "a does not answer"

  - interval: 1m
    input_series:
      - series: 'matrika_ready{instance="a"}'
        values: 1x10 0x30
    alert_rule_test:
      - eval_time: 10m
        alertname: MatrikaNotReady
      - eval_time: 35m
        alertname: MatrikaNotReady
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations:
              summary: "a cannot use its database; /ready says why"

  - interval: 1m
    input_series:
      - series: 'matrika_database_faults_total{instance="a"}'
        values: 0x10 60+60x30
    alert_rule_test:
      - eval_time: 10m
        alertname: MatrikaDatabaseFaults
      - eval_time: 35m
        alertname: MatrikaDatabaseFaults
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "Uses of the database keep failing on a"

  - interval: 1m
    input_series:
      - series: 'matrika_lost_records_total{instance="a"}'
        values: 0x10 5x30
    alert_rule_test:
      - eval_time: 10m
        alertname: MatrikaRecordsLost
      - eval_time: 35m
        alertname: MatrikaRecordsLost
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "a has dropped records of requests"

  - interval: 1m
    input_series:
      - series: 'matrika_refused_connections_total{instance="a"}'
        values: 0x10 600+600x30
    alert_rule_test:
      - eval_time: 10m
        alertname: MatrikaConnectionsRefused
      - eval_time: 35m
        alertname: MatrikaConnectionsRefused
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "a keeps refusing connections over its caps"

  - interval: 1m
    input_series:
      - series: 'matrika_config_last_reload_successful{instance="a"}'
        values: 1x10 0x30
    alert_rule_test:
      - eval_time: 10m
        alertname: MatrikaReloadFailed
      - eval_time: 35m
        alertname: MatrikaReloadFailed
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "a runs on its old configuration; matrika doctor says why"

  - interval: 1m
    input_series:
      - series: 'matrika_certificate_expiry_timestamp_seconds{instance="a"}'
        values: 1210800x40
    alert_rule_test:
      - eval_time: 10m
        alertname: MatrikaCertificateExpiring
      - eval_time: 35m
        alertname: MatrikaCertificateExpiring
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "The certificate that a has loaded expires within two weeks"

  - interval: 1m
    input_series:
      - series: 'matrika_queue_overdue_seconds{queue="sms"}'
        values: 0x10 60+60x30
    alert_rule_test:
      - eval_time: 10m
        alertname: MatrikaQueueStalled
      - eval_time: 35m
        alertname: MatrikaQueueStalled
        exp_alerts:
          - exp_labels: {severity: critical, queue: sms}
            exp_annotations:
              summary: "No daemon is taking items from the sms queue"

  - interval: 1m
    input_series:
      - series: 'matrika_queue_failing{queue="mail"}'
        values: 0x10 3x30
    alert_rule_test:
      - eval_time: 10m
        alertname: MatrikaDeliveryFailing
      - eval_time: 35m
        alertname: MatrikaDeliveryFailing
        exp_alerts:
          - exp_labels: {severity: warning, queue: mail}
            exp_annotations:
              summary: "Messages by mail are not delivered; the worker's log names the host"

  - interval: 1m
    input_series:
      - series: 'matrika_queue_oldest_age_seconds{queue="printing"}'
        values: 344400+60x40
    alert_rule_test:
      - eval_time: 10m
        alertname: MatrikaWaitingForStaff
      - eval_time: 35m
        alertname: MatrikaWaitingForStaff
        exp_alerts:
          - exp_labels: {severity: warning, queue: printing}
            exp_annotations:
              summary: "The printing queue has waited four days for staff"

  - interval: 1m
    input_series:
      - series: 'matrika_trusted_list_failing{territory="CZ"}'
        values: 1x400
      - series: 'matrika_trusted_list_stale{territory="CZ"}'
        values: 0x400
    alert_rule_test:
      - eval_time: 5h
        alertname: MatrikaTrustedListNotCurrent
      - eval_time: 370m
        alertname: MatrikaTrustedListNotCurrent
        exp_alerts:
          - exp_labels: {severity: warning, territory: CZ}
            exp_annotations:
              summary: "The trusted list of CZ is not current; run matrika doctor"

  - interval: 1m
    input_series:
      - series: 'matrika_revocation_lists_stale'
        values: 0x10 1x30
    alert_rule_test:
      - eval_time: 10m
        alertname: MatrikaRevocationListStale
      - eval_time: 35m
        alertname: MatrikaRevocationListStale
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: "A revocation list is out of date, so signed requests wait; see smimed's log"

  - interval: 1m
    input_series:
      - series: 'matrika_job_last_success_timestamp_seconds{name="idle-contacts"}'
        values: -9600x40
    alert_rule_test:
      - eval_time: 10m
        alertname: MatrikaJobNotSucceeding
      - eval_time: 35m
        alertname: MatrikaJobNotSucceeding
        exp_alerts:
          - exp_labels: {severity: warning, name: idle-contacts}
            exp_annotations:
              summary: "The job idle-contacts has not succeeded for three hours"

  - interval: 1m
    input_series:
      - series: 'matrika_sms_today'
        values: 79x10 80x30
      - series: 'matrika_sms_daily_cap'
        values: 100x40
    alert_rule_test:
      - eval_time: 10m
        alertname: MatrikaSmsNearCap
      - eval_time: 35m
        alertname: MatrikaSmsNearCap
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: "Most of today's SMS are used up; at the cap, no more go until midnight"

  - interval: 1m
    input_series:
      - series: 'matrika_backup_failing'
        values: 0x10 1x30
    alert_rule_test:
      - eval_time: 10m
        alertname: MatrikaBackupFailed
      - eval_time: 35m
        alertname: MatrikaBackupFailed
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: "The last backup failed; matrika doctor says why"

  - interval: 1m
    input_series:
      - series: 'matrika_backup_last_success_timestamp_seconds'
        values: -92400x40
    alert_rule_test:
      - eval_time: 10m
        alertname: MatrikaBackupOld
      - eval_time: 35m
        alertname: MatrikaBackupOld
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: "There has been no good backup for over a day"

  - interval: 1m
    input_series:
      - series: 'matrika_queue_length{queue="mail"}'
        values: 0x10 stale
    alert_rule_test:
      - eval_time: 10m
        alertname: MatrikaWorkerMissing
      - eval_time: 35m
        alertname: MatrikaWorkerMissing
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: "No worker reports on the queues, the jobs and the backups"

  - interval: 1m
    input_series:
      - series: 'matrika_upstream_sessions'
        values: 2x10 0x30
    alert_rule_test:
      - eval_time: 15m
        alertname: MatrikaUpstreamDown
      - eval_time: 35m
        alertname: MatrikaUpstreamDown
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: "Changes are not reaching the registry; matrika doctor says why"
