# The edge of the metro. pe1.yaml has the drawing.
version: 1
node: {name: pe2, source: "2001:db8:fffe::b"}

ports:
  - {name: ce0, device: "net_af_packet0,iface=ce0", addresses: [10.4.0.1/24], table: red, edge: true}
  - {name: metro, device: "net_af_packet1,iface=metro", addresses: ["2001:db8:23::2/64"]}

blocks:
  - {prefix: "fc00:1::/32", csid_bits: 16, flavor: next-csid}  # the core
  - {prefix: "fc00:2::/32", csid_bits: 16, flavor: next-csid}  # the metro

sids:
  - {sid: "fc00:2:b::/48", behavior: uN}
  - {sid: "fc00:2:e004::/48", behavior: End.DT4, table: red}

routes:
  - {prefix: "fc00:2:3::/48", via: [{address: "2001:db8:23::1"}]}
  # The way back needs no policy: a route's own segments are a list.
  - prefix: 10.3.0.0/24
    table: red
    segments: ["fc00:2:3::", {sid: "fc00:2:e001::", target_block: "fc00:1::/32"}, "fc00:1:a::", "fc00:1:e004::"]
