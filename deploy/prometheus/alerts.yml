# Example rules. They expect every Guestflow process to be scraped at its DEBUG_ADDR, as the job "guestflow".
# All processes on one database report the same figures about it, hence the max().
groups:
  - name: guestflow
    rules:
      - alert: GuestflowDown
        expr: up{job="guestflow"} == 0 or absent(up{job="guestflow"})
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: A Guestflow process cannot be scraped.

      - alert: GuestflowDatabaseDown
        expr: guestflow_database_up == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Guestflow cannot read or write its database, so it takes no changes and does no work. /readyz says why.

      - alert: GuestflowOutboxStuck
        expr: max(guestflow_queue_oldest_age_seconds{queue="outbox"}) > 300
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Changes do not reach Temporal. Deactivations wait too.

      - alert: GuestflowAccessNotRemoved
        expr: sum by (step) (increase(guestflow_step_failures_total{step=~"SuspendAccess|Undo"}[5m])) > 0
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.step }} keeps failing, so someone may still have access. Run guestflow doctor."

      - alert: GuestflowNoWorker
        expr: absent(temporal_num_pollers{poller_type="activity_task"})
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No worker is running, so nothing is mailed, shared or disabled.

      - alert: GuestflowWorkflowTasksFailing
        expr: sum(increase(temporal_workflow_task_execution_failed_total[15m])) > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: Workflows fail to run. If one stays stuck after an upgrade, terminate it and run guestflow reconcile.

      - alert: GuestflowStepsFailing
        expr: sum by (step) (increase(guestflow_step_failures_total{step=~"GrantAccess|CheckActivity|RecordDue"}[5m])) > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.step }} keeps failing. Run guestflow doctor."

      - alert: GuestflowWorkersBehind
        expr: histogram_quantile(0.95, sum by (le) (rate(temporal_workflow_task_schedule_to_start_latency_seconds_bucket[10m]))) > 5
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Workflows wait for a worker. Add one, or lower GUESTFLOW_BULK_RATE.

      # A large import takes longer than this to be mailed, so it is left alone while the slow lane is shrinking.
      - alert: GuestflowDeliveryDelayed
        expr: >-
          max by (queue) (guestflow_queue_oldest_age_seconds{queue=~"mail|idm"}) > 3600
          unless on () max(delta(guestflow_queue_size{queue="bulk"}[10m])) < 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The {{ $labels.queue }} queue has an item older than an hour. See guestflow list --attention."

      - alert: GuestflowSignInsNotCovered
        expr: time() - max by (source) (guestflow_signin_coverage_timestamp_seconds) > 6 * 3600
        for: 2h
        labels: {severity: warning}
        annotations:
          summary: "The sign-in source {{ $labels.source }} is behind. Guests whom no other source covers do not expire."

      - alert: GuestflowRequestsFailing
        expr: >-
          sum(rate(guestflow_http_request_duration_seconds_count{code=~"5.."}[10m]))
          / sum(rate(guestflow_http_request_duration_seconds_count[10m])) > 0.05
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: More than 5% of requests fail. The log has each cause.

      - alert: GuestflowRequestsSlow
        expr: >-
          histogram_quantile(0.95, sum by (le) (rate(guestflow_http_request_duration_seconds_bucket{route=~".* /graph/v1.0/invitations"}[10m]))) > 2.5
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Invites and lists are slow. Each waits for OpenCloud and the database.

      - alert: GuestflowInvitationsNeedAttention
        expr: max(guestflow_invitations_needing_attention) > 0
        for: 1d
        labels: {severity: info}
        annotations:
          summary: "{{ $value }} invitations need attention. See guestflow list --attention."
