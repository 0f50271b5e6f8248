# The second site. pe1.yaml has the drawing.
version: 1
node: {name: pe2, source: "2001:db8:fffc::b"}

ports:
  - {name: site, device: "net_af_packet0,iface=site", bridge: blue}
  - {name: core, device: "net_af_packet1,iface=core", mtu: 1600, addresses: ["2001:db8:42::1/64"]}

blocks:
  - {prefix: "fc00:0:0:4::/64", csid_bits: 16, flavor: next-replace-csid}

sids:
  - {sid: "fc00:0:0:4:b::/80", behavior: End, flavors: [next-replace-csid]}
  - {sid: "fc00:0:0:4:e001::/80", behavior: End.DT2U, flavors: [next-replace-csid], bridge: blue}
  - {sid: "fc00:0:0:4:e002::/80", behavior: End.DT2M, flavors: [next-replace-csid], bridge: blue}

routes:
  - {prefix: "fc00:0:0:4::/64", via: [{address: "2001:db8:42::2"}]}

bridges:
  - name: blue
    peers:
      - {source: "2001:db8:fffc::a", unicast: pe1-unicast, flood: pe1-flood}
      - {source: "2001:db8:fffc::c", unicast: pe3-unicast, flood: pe3-flood}

policies:
  - {name: pe1-unicast, segment_lists: [{segments: ["fc00:0:0:4:1::", "fc00:0:0:4:a:e001::"]}]}
  - {name: pe1-flood, segment_lists: [{segments: ["fc00:0:0:4:1::", "fc00:0:0:4:a:e002::"]}]}
  - {name: pe3-unicast, segment_lists: [{segments: ["fc00:0:0:4:1::", "fc00:0:0:4:c:e001::"]}]}
  - {name: pe3-flood, segment_lists: [{segments: ["fc00:0:0:4:1::", "fc00:0:0:4:c:e002::"]}]}
