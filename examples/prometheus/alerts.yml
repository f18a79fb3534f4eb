# Prometheus alert rules for Matrika. Scrape every `monitor` listener in a job whose name starts with "matrika".
# To test a change: promtool test rules alerts.test.yml
groups:
  - name: matrika
    rules:
      - alert: MatrikaDaemonDown
        expr: up{job=~"matrika.*"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer"

      - alert: MatrikaNotReady
        expr: matrika_ready == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot use its database; /ready says why"

      - alert: MatrikaDatabaseFaults
        expr: rate(matrika_database_faults_total[5m]) > 0.1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Uses of the database keep failing on {{ $labels.instance }}"

      - alert: MatrikaRecordsLost
        expr: increase(matrika_lost_records_total[30m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has dropped records of requests"

      - alert: MatrikaConnectionsRefused
        expr: rate(matrika_refused_connections_total[5m]) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps refusing connections over its caps"

      - alert: MatrikaReloadFailed
        expr: matrika_config_last_reload_successful == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} runs on its old configuration; matrika doctor says why"

      - alert: MatrikaCertificateExpiring
        expr: matrika_certificate_expiry_timestamp_seconds - time() < 14 * 86400
        labels: {severity: warning}
        annotations:
          summary: "The certificate that {{ $labels.instance }} has loaded expires within two weeks"

      - alert: MatrikaQueueStalled
        expr: max by (queue) (matrika_queue_overdue_seconds) > 300
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "No daemon is taking items from the {{ $labels.queue }} queue"

      - alert: MatrikaDeliveryFailing
        expr: max by (queue) (matrika_queue_failing{queue=~"mail|sms|letter"}) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Messages by {{ $labels.queue }} are not delivered; the worker's log names the host"

      - alert: MatrikaWaitingForStaff
        expr: max by (queue) (matrika_queue_oldest_age_seconds{queue=~"printing|signed-mail-for-staff"}) > 4 * 86400
        labels: {severity: warning}
        annotations:
          summary: "The {{ $labels.queue }} queue has waited four days for staff"

      - alert: MatrikaRevocationListStale
        expr: max(matrika_revocation_lists_stale) > 0
        for: 20m
        labels: {severity: warning}
        annotations:
          summary: "A revocation list is out of date, so signed requests wait; see smimed's log"

      - alert: MatrikaTrustedListNotCurrent
        expr: max by (territory) (matrika_trusted_list_failing + matrika_trusted_list_stale) > 0
        for: 6h
        labels: {severity: warning}
        annotations:
          summary: "The trusted list of {{ $labels.territory }} is not current; run matrika doctor"

      - alert: MatrikaJobNotSucceeding
        expr: time() - max by (name) (matrika_job_last_success_timestamp_seconds) > 3 * 3600
        labels: {severity: warning}
        annotations:
          summary: "The job {{ $labels.name }} has not succeeded for three hours"

      - alert: MatrikaSmsNearCap
        expr: max(matrika_sms_today) >= 0.8 * min(matrika_sms_daily_cap)
        labels: {severity: warning}
        annotations:
          summary: "Most of today's SMS are used up; at the cap, no more go until midnight"

      - alert: MatrikaBackupFailed
        expr: max(matrika_backup_failing) == 1
        labels: {severity: warning}
        annotations:
          summary: "The last backup failed; matrika doctor says why"

      - alert: MatrikaBackupOld
        expr: time() - max(matrika_backup_last_success_timestamp_seconds) > 26 * 3600
        labels: {severity: critical}
        annotations:
          summary: "There has been no good backup for over a day"

      - alert: MatrikaWorkerMissing
        expr: absent(matrika_queue_length)
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "No worker reports on the queues, the jobs and the backups"

      - alert: MatrikaUpstreamDown
        expr: max(matrika_upstream_sessions) == 0 or max(matrika_upstream_oldest_intent_age_seconds) > 900
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Changes are not reaching the registry; matrika doctor says why"
