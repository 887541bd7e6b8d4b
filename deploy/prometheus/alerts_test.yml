# promtool test rules alerts_test.yml
rule_files: [alerts.yml]
evaluation_interval: 5m
tests:
  - name: a healthy site is quiet, also during a long import
    interval: 1m
    input_series:
      - {series: 'up{job="guestflow"}', values: 1x180}
      - {series: 'guestflow_database_up', values: 1x180}
      - {series: 'temporal_num_pollers{poller_type="activity_task"}', values: 8x180}
      - {series: 'guestflow_step_failures_total{step="Undo"}', values: 0x150 3x30}
      - {series: 'guestflow_queue_size{queue="bulk"}', values: 120000-600x180}
      - {series: 'guestflow_queue_oldest_age_seconds{queue="mail"}', values: 0+60x180}
      - {series: 'guestflow_signin_coverage_timestamp_seconds{source="graph"}', values: 0+60x180}
    promql_expr_test:
      - {expr: 'ALERTS', eval_time: 3h, exp_samples: []}

  - name: every rule fires on a site where everything is wrong
    interval: 1m
    input_series:
      - {series: 'up{job="guestflow"}', values: 0x1500}
      - {series: 'guestflow_database_up', values: 0x1500}
      - {series: 'guestflow_invitations_needing_attention', values: 2x1500}
      - {series: 'guestflow_queue_size{queue="bulk"}', values: 50x1500}
      - {series: 'guestflow_queue_oldest_age_seconds{queue="outbox"}', values: 0+60x1500}
      - {series: 'guestflow_queue_oldest_age_seconds{queue="idm"}', values: 0+60x1500}
      - {series: 'guestflow_step_failures_total{step="Undo"}', values: 0+0.5x1500}
      - {series: 'guestflow_step_failures_total{step="GrantAccess"}', values: 0+0.5x1500}
      - {series: 'guestflow_signin_coverage_timestamp_seconds{source="graph"}', values: 0x1500}
      - {series: 'guestflow_http_request_duration_seconds_count{code="503"}', values: 0+1x1500}
      - {series: 'guestflow_http_request_duration_seconds_bucket{route="POST /graph/v1.0/invitations",le="10"}', values: 0+1x1500}
      - {series: 'guestflow_http_request_duration_seconds_bucket{route="POST /graph/v1.0/invitations",le="+Inf"}', values: 0+1x1500}
      - {series: 'temporal_workflow_task_execution_failed_total', values: 0+1x1500}
      - {series: 'temporal_workflow_task_schedule_to_start_latency_seconds_bucket{le="30"}', values: 0+1x1500}
      - {series: 'temporal_workflow_task_schedule_to_start_latency_seconds_bucket{le="+Inf"}', values: 0+1x1500}
    promql_expr_test:
      - {expr: 'count(ALERTS{alertstate="firing"})', eval_time: 25h, exp_samples: [{value: 13}]}
