# The eastern edge. pe1.yaml has the drawing.
version: 1
node: {name: pe2, source: "2001:db8:ffff::b"}

ports:
  - {name: h2, device: "net_af_packet0,iface=h2", addresses: [10.2.0.1/24, "2001:db8:b::1/64"], table: red, edge: true}
  - {name: p2, device: "net_af_packet1,iface=p2", mtu: 1600, addresses: ["2001:db8:3::2/64"]}
  - {name: pe1, device: "net_af_packet2,iface=pe1", mtu: 1600, addresses: ["2001:db8:4::2/64"]}

blocks:
  - {prefix: "fc00:0:0:1::/64", csid_bits: 16, flavor: next-replace-csid}

sids:
  - {sid: "fc00:0:0:1:b::/80", behavior: End, flavors: [next-replace-csid]}
  - {sid: "fc00:0:0:1:e046::/80", behavior: End.DT46, flavors: [next-replace-csid], table: red}

routes:
  - {prefix: "fc00:0:0:1:2::/80", via: [{address: "2001:db8:3::1"}]}
  - {prefix: "fc00:0:0:1:a::/80", via: [{address: "2001:db8:4::1"}]}
  - {prefix: 10.1.0.0/24, table: red, policy: west, segments: ["fc00:0:0:1:e046::"]}
  - {prefix: "2001:db8:a::/64", table: red, policy: west, segments: ["fc00:0:0:1:e046::"]}

policies:
  - name: west
    segment_lists:
      - {segments: ["fc00:0:0:1:a::"], preference: 200}
      - {segments: ["fc00:0:0:1:2::", "fc00:0:0:1:e021::", "fc00:0:0:1:1::", "fc00:0:0:1:a::"]}
