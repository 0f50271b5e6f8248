# Joins the core to the metro, and swaps one block for the other. pe1.yaml has the drawing.
version: 1
node: {name: border}

ports:
  - {name: to-p1, device: "net_af_packet0,iface=to-p1", addresses: ["2001:db8:21::2/64"]}
  - {name: to-p2, device: "net_af_packet1,iface=to-p2", addresses: ["2001:db8:22::2/64"]}
  - {name: backup, device: "net_af_packet2,iface=backup", addresses: ["2001:db8:13::2/64"]}
  - {name: metro, device: "net_af_packet3,iface=metro", addresses: ["2001:db8:23::1/64"]}

blocks:
  - {prefix: "fc00:1::/32", csid_bits: 16, flavor: next-csid}  # the core
  - {prefix: "fc00:2::/32", csid_bits: 16, flavor: next-csid}  # the metro

sids:
  - {sid: "fc00:1:3::/48", behavior: uN}
  - {sid: "fc00:1:e001::/48", behavior: End.LBS, flavors: [next-csid], target_block: "fc00:2::/32"}
  - {sid: "fc00:2:3::/48", behavior: uN}
  - {sid: "fc00:2:e001::/48", behavior: End.LBS, flavors: [next-csid], target_block: "fc00:1::/32"}

routes:
  # Weighted ECMP, for the way back.
  - prefix: "fc00:1:a::/48"
    via: [{address: "2001:db8:21::1", weight: 3}, {address: "2001:db8:22::1", weight: 1}]
  - {prefix: "2001:db8:fffe::a/128", via: [{address: "2001:db8:13::1"}]}
  - {prefix: "fc00:2:b::/48", via: [{address: "2001:db8:23::2"}]}
  - {prefix: "2001:db8:fffe::b/128", via: [{address: "2001:db8:23::2"}]}
