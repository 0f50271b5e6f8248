# The far end of both circuits. pe1.yaml has the drawing.
version: 1
node: {name: pe2, source: "2001:db8:fffd::b"}

ports:
  - {name: ac0, device: "net_af_packet0,iface=ac0", policy: wire}
  - {name: trunk, device: "net_af_packet1,iface=trunk"}
  - {name: trunk.200, parent: trunk, vlan: 200, policy: vlan-wire}
  # A frame cannot be fragmented, so the core needs room for it and for the outer header.
  - {name: core, device: "net_af_packet2,iface=core", mtu: 1600, addresses: ["2001:db8:32::2/64"]}

blocks:
  - {prefix: "fc00:3::/32", csid_bits: 16, flavor: next-csid}

sids:
  - {sid: "fc00:3:b::/48", behavior: uN}
  - {sid: "fc00:3:e001::/48", behavior: End.DX2, port: ac0}
  - {sid: "fc00:3:e002::/48", behavior: End.DX2, port: trunk.200}

routes:
  - {prefix: "fc00:3::/32", via: [{address: "2001:db8:32::1"}]}

policies:
  - {name: wire, segment_lists: [{segments: ["fc00:3:1::", "fc00:3:a:e001::"]}]}
  - {name: vlan-wire, segment_lists: [{segments: ["fc00:3:1::", "fc00:3:a:e002::"]}]}
