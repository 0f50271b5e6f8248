# A midpoint of the core: pe1 --- p2 --- border. pe1.yaml has the whole drawing.
version: 1
node: {name: p2}

ports:
  - {name: west, device: "net_af_packet0,iface=west", addresses: ["2001:db8:12::2/64"]}
  - {name: east, device: "net_af_packet1,iface=east", addresses: ["2001:db8:22::1/64"]}

blocks:
  - {prefix: "fc00:1::/32", csid_bits: 16, flavor: next-csid}

sids:
  - {sid: "fc00:1:2::/48", behavior: uN}

routes:
  - {prefix: "fc00:1:a::/48", via: [{address: "2001:db8:12::1"}]}
  - {prefix: "2001:db8:fffe::a/128", via: [{address: "2001:db8:12::1"}]}
  - {prefix: "fc00:1:3::/48", via: [{address: "2001:db8:22::2"}]}
  - {prefix: "2001:db8:fffe::b/128", via: [{address: "2001:db8:22::2"}]}
