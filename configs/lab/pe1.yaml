# The network of scripts/lab: an IPv4 and IPv6 VPN with a long path and a direct one.
#
#                        1         2
#                    .-- p1 ----- p2 --.
#                   /                   \
#   10.1.0.10 --- pe1 ----------------- pe2 --- 10.2.0.10
#                  a                     b
#
# Eastward traffic prefers the long path, and westward traffic the direct one. Each falls back to the other.
# CSIDs from e000 up are local to the node whose CSID comes just before.
#
#   srv6d trace configs/lab/*.yaml --src 10.1.0.10 --dst 10.2.0.10
version: 1
node: {name: pe1, source: "2001:db8:ffff::a"}

ports:
  - {name: h1, device: "net_af_packet0,iface=h1", addresses: [10.1.0.1/24, "2001:db8:a::1/64"], table: red, edge: true}
  - {name: p1, device: "net_af_packet1,iface=p1", mtu: 1600, addresses: ["2001:db8:1::1/64"]}
  - {name: pe2, device: "net_af_packet2,iface=pe2", mtu: 1600, addresses: ["2001:db8:4::1/64"]}

blocks:
  - {prefix: "fc00:0:0:1::/64", csid_bits: 16, flavor: next-replace-csid}

sids:
  - {sid: "fc00:0:0:1:a::/80", behavior: End, flavors: [next-replace-csid]}
  - {sid: "fc00:0:0:1:e046::/80", behavior: End.DT46, flavors: [next-replace-csid], table: red}

routes:
  - {prefix: "fc00:0:0:1:1::/80", via: [{address: "2001:db8:1::2"}]}
  - {prefix: "fc00:0:0:1:b::/80", via: [{address: "2001:db8:4::2"}]}
  - {prefix: 10.2.0.0/24, table: red, policy: east, segments: ["fc00:0:0:1:e046::"]}
  - {prefix: "2001:db8:b::/64", table: red, policy: east, segments: ["fc00:0:0:1:e046::"]}

policies:
  - name: east
    segment_lists:
      - {segments: ["fc00:0:0:1:1::", "fc00:0:0:1:e012::", "fc00:0:0:1:2::", "fc00:0:0:1:b::"], preference: 200}
      - {segments: ["fc00:0:0:1:b::"]}
