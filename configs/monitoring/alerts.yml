# Prometheus alert rules for srv6d. Name this file under rule_files, and call the scrape job srv6d.
groups:
  - name: srv6d
    rules:
      - alert: Srv6dDown
        expr: up{job="srv6d"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer"
          description: Read its log, and check that metrics.listen is an address that Prometheus can reach.

      - alert: Srv6dPolicyDown
        expr: srv6d_policy_up == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "Policy {{ $labels.policy }} of {{ $labels.instance }} has no valid path"
          description: Its packets are dropped. Look up each list's first SID with srv6d show routes ADDRESS.

      - alert: Srv6dPortDown
        expr: srv6d_port_up == 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Port {{ $labels.port }} of {{ $labels.instance }} has no link"
          description: Check the cable, and the port at its other end.

      - alert: Srv6dNextHopFailed
        expr: srv6d_neighbors{state="failed"} > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} next hops of {{ $labels.instance }} do not answer"
          description: srv6d show neighbors lists them.

      - alert: Srv6dReloadRefused
        expr: srv6d_last_reload_successful == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} refused its last configuration"
          description: It forwards by the one before. Its log has the reason. If its own file is at fault, it may not start again.

      - alert: Srv6dDropping
        expr: |
          sum without (reason) (rate(srv6d_drops_total{reason!~"drop_route|edge_filter|split_horizon|no_flood_port"}[5m]))
            > 1 + 0.01 * rate(srv6d_received_packets_total[5m])
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} drops over 1% of its packets without being told to"
          description: srv6d show drops has the reasons, and srv6d capture --drops the packets.

      - alert: Srv6dBadSignatures
        expr: rate(srv6d_drops_total{reason=~"hmac_missing|hmac_invalid"}[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} drops packets as {{ $labels.reason }}"
          description: A headend has another key, or someone is forging segment lists.

      - alert: Srv6dDeviceLoss
        expr: rate(srv6d_port_device_drops_total[5m]) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The device of {{ $labels.port }} on {{ $labels.instance }} loses frames ({{ $labels.reason }})"
          description: For rx_missed add workers, and for rx_no_buffer raise dpdk.buffers. For errors, check the link.

      - alert: Srv6dWorkerSaturated
        expr: rate(srv6d_worker_busy_cycles_total[5m]) / ignoring (worker) group_left srv6d_tsc_hertz > 0.9 and rate(srv6d_worker_packets_total[5m]) > 16 * rate(srv6d_worker_bursts_total[5m])
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Worker {{ $labels.worker }} of {{ $labels.instance }} is always busy, and its bursts are filling"
          description: Add CPUs to dpdk.lcores. If the other workers are idle, the device is not spreading the flows.

      - alert: Srv6dBuffersLow
        expr: srv6d_buffers{state="free"} < ignoring (state) 0.05 * sum without (state) (srv6d_buffers)
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has under 5% of its packet buffers free"
          description: Look for a port that has stopped sending, or raise dpdk.buffers.

      - alert: Srv6dBridgeFilling
        expr: srv6d_bridge_macs > 0.9 * srv6d_bridge_macs_limit
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Bridge {{ $labels.bridge }} of {{ $labels.instance }} is over 90% full"
          description: A full bridge floods what it cannot learn. Read srv6d show macs, or raise max_macs.
