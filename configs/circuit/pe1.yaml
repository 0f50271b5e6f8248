# Two Ethernet circuits: one for a whole port, and one that joins VLAN 100 to VLAN 200.
#
#   ac0 -------.                      .------- ac0
#               pe1 ----- p1 ----- pe2
#   trunk.100 -' a        1         b '- trunk.200
#
#   srv6d trace configs/circuit/*.yaml --in pe1:ac0
#   srv6d trace configs/circuit/*.yaml --in pe1:trunk.100
version: 1
node: {name: pe1, source: "2001:db8:fffd::a"}

ports:
  - {name: ac0, device: "net_af_packet0,iface=ac0", policy: wire}
  - {name: trunk, device: "net_af_packet1,iface=trunk"}
  - {name: trunk.100, parent: trunk, vlan: 100, policy: vlan-wire}
  # A frame cannot be fragmented, so the core needs room for it and for the outer header.
  - {name: core, device: "net_af_packet2,iface=core", mtu: 1600, addresses: ["2001:db8:31::1/64"]}

blocks:
  - {prefix: "fc00:3::/32", csid_bits: 16, flavor: next-csid}

sids:
  - {sid: "fc00:3:a::/48", behavior: uN}
  - {sid: "fc00:3:e001::/48", behavior: End.DX2, port: ac0}
  - {sid: "fc00:3:e002::/48", behavior: End.DX2, port: trunk.100}

routes:
  - {prefix: "fc00:3::/32", via: [{address: "2001:db8:31::2"}]}

policies:
  - {name: wire, segment_lists: [{segments: ["fc00:3:1::", "fc00:3:b:e001::"]}]}
  - {name: vlan-wire, segment_lists: [{segments: ["fc00:3:1::", "fc00:3:b:e002::"]}]}
