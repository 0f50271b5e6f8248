# Every key, with a value other than its default.
version: 1
node:
  name: pe1
  source: 2001:db8:ffff::1
  ping_sids: false
  traceroute_sids: true
  icmp_errors_per_second: 50
  oam_records_per_second: 0
dpdk:
  lcores: [2, 2, 3]
  hugepages: false
  idle: spin
  vector: sse4.2
  buffers: 16384
  args: [--no-pci, -m, "512"]
api: {socket: /tmp/pe1.sock}
metrics: {listen: "off"}
log: {level: debug, format: json}
neighbor_discovery: {probe_interval: 10ms, probes: 5, lifetime: 2m}

ports:
  - name: core0
    device: "0000:3b:00.0"
    mac: 02:00:00:00:0a:01
    mtu: 9000
    addresses: [2001:db8:a::1/64, 198.51.100.1/24]
    require_hmac: true
  - {name: ce0, device: "net_tap0,iface=ce0", addresses: [192.0.2.1/24], table: red, edge: true}
  - {name: trunk.30, parent: trunk, vlan: 30, bridge: blue, fe2: 5}
  - {name: trunk.40, parent: trunk, vlan: 40, policy: wire, keep_tag: true, mtu: 1500}
  - {name: trunk, mtu: 2000}

neighbors:
  - {address: 2001:db8:a::2, port: core0, mac: 02:00:00:00:0a:02}

blocks:
  - {prefix: fc00:0:0:1::/64, csid_bits: 16, flavor: next-replace-csid}
  - {prefix: fc01::/32, csid_bits: 16, flavor: next-csid}

hmac_keys:
  - {id: 7, file: keys/seven, format: linux}

sids:
  - {sid: "fc00:0:0:1:1::", behavior: End, flavors: [next-replace-csid, psp, usd], require_hmac: true}
  - {sid: "fc01:0:1:e001::", behavior: uA, via: [{address: 2001:db8:a::2}, {address: fe80::3, port: core0, weight: 3}]}
  - {sid: fc01:0:e002::/48, behavior: End.LBS, flavors: [next-csid], target_block: fc02::/32}
  - {sid: fd00:1::1, behavior: End.DT46, table: red}
  - {sid: fd00:1::2, behavior: End.B6.Encaps.Red, policy: fast}
  - {sid: fd00:1::3, behavior: End.BM, labels: [16001, 0], via: [{address: 198.51.100.2}]}
  - {sid: fd00:1::4, behavior: End.DX2, port: trunk.40}
  - {sid: fd00:1::5, behavior: End.DX2V, vlans: [{vlan: 10, port: trunk}, {vlan: 10, inner_vlan: 7, port: trunk.40}]}
  - {sid: fd00:1:6::/48, behavior: End.DT2M, bridge: blue}

routes:
  - {prefix: "::/0", via: [{address: 2001:db8:a::2}]}
  - {prefix: 10.2.0.0/16, table: red, policy: fast, segments: ["fc00:0:0:1:e002::"]}
  - {prefix: 10.3.0.0/16, segments: [{sid: "fc01:0:2:e002::", target_block: fc02::/32}, {sid: "fc01:0:9::", flavor: none}]}
  - {prefix: 10.0.0.0/8, table: red, drop: true}

policies:
  - name: fast
    reduced: false
    hop_limit: 32
    source: 2001:db8:ffff::9
    mtu: 1500
    oam_sample: 1000
    hmac_key: 7
    segment_lists:
      - {segments: ["fc00:0:0:1:2::", "fc00:0:0:1:5::"], preference: 200, weight: 2}
      - {segments: ["fc00:0:0:1:2::", "::5"], compress: false}
  - {name: wire, segment_lists: [{segments: [{sid: "fd00:2:6::", arg: 5}]}]}

bridges:
  - name: blue
    aging: 30s
    max_macs: 100
    peers: [{source: 2001:db8:ffff::2, unicast: wire, flood: wire}]
    macs: [{mac: 02:00:00:00:44:44, port: trunk.30}, {mac: 02:00:00:00:55:55, policy: wire}]
