# The eastern edge, and the mirror of pe1.yaml, which has the drawing.
version: 1
node: {name: pe2, source: "2001:db8:ffff::b"}

ports:
  - name: ce0
    device: net_af_packet0,iface=ce0
    mac: "02:00:00:00:0b:00"
    addresses: [10.2.0.1/24, "2001:db8:b::1/64"]
    table: red
    edge: true
  - name: west
    device: net_af_packet1,iface=west
    mac: "02:00:00:00:0b:01"
    addresses: ["2001:db8:6::2/64"]

# ARP and ND would find these. They are static so that `srv6d replay` can run one node by itself.
neighbors:
  - {address: "2001:db8:6::1", mac: "02:00:00:00:05:02"}
  - {address: 10.2.0.10, mac: "02:00:00:00:0b:10"}
  - {address: "2001:db8:b::10", mac: "02:00:00:00:0b:10"}

blocks:
  - {prefix: "fc00:0:0:1::/64", csid_bits: 16, flavor: next-replace-csid}

sids:
  - {sid: "fc00:0:0:1:b::/80", behavior: End.DT46, flavors: [next-replace-csid], table: red}

routes:
  - {prefix: "fc00:0:0:1::/64", via: [{address: "2001:db8:6::1"}]}
  - {prefix: "2001:db8:ffff::a/128", via: [{address: "2001:db8:6::1"}]}
  # The far edge's VPN SID is appended to the policy's path, and compressed with it.
  - {prefix: 10.1.0.0/24, table: red, policy: to-pe1, segments: ["fc00:0:0:1:a::"]}
  - {prefix: "2001:db8:a::/64", table: red, policy: to-pe1, segments: ["fc00:0:0:1:a::"]}

policies:
  - name: to-pe1
    segment_lists:
      - segments:
          - "fc00:0:0:1:5::"
          - "fc00:0:0:1:4::"
          - "fc00:0:0:1:3::"
          - "fc00:0:0:1:2::"
          - "fc00:0:0:1:1::"
