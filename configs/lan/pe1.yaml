# One LAN at three sites, over NEXT&REPLACE-CSID.
#
#   site --- pe1 ----- p1 ----- pe2 --- site
#             a       1|         b
#                      |
#                   c pe3 --- site.30, which is VLAN 30
#
# Every edge has the same two local CSIDs: e001 takes known unicast, and e002 takes what is flooded.
#
#   srv6d trace configs/lan/*.yaml --in pe1:site
version: 1
node: {name: pe1, source: "2001:db8:fffc::a"}

ports:
  - {name: site, device: "net_af_packet0,iface=site", bridge: blue}
  - {name: core, device: "net_af_packet1,iface=core", mtu: 1600, addresses: ["2001:db8:41::1/64"]}

blocks:
  - {prefix: "fc00:0:0:4::/64", csid_bits: 16, flavor: next-replace-csid}

sids:
  - {sid: "fc00:0:0:4:a::/80", behavior: End, flavors: [next-replace-csid]}
  - {sid: "fc00:0:0:4:e001::/80", behavior: End.DT2U, flavors: [next-replace-csid], bridge: blue}
  - {sid: "fc00:0:0:4:e002::/80", behavior: End.DT2M, flavors: [next-replace-csid], bridge: blue}

routes:
  - {prefix: "fc00:0:0:4::/64", via: [{address: "2001:db8:41::2"}]}

bridges:
  - name: blue
    peers:
      - {source: "2001:db8:fffc::b", unicast: pe2-unicast, flood: pe2-flood}
      - {source: "2001:db8:fffc::c", unicast: pe3-unicast, flood: pe3-flood}

policies:
  - {name: pe2-unicast, segment_lists: [{segments: ["fc00:0:0:4:1::", "fc00:0:0:4:b:e001::"]}]}
  - {name: pe2-flood, segment_lists: [{segments: ["fc00:0:0:4:1::", "fc00:0:0:4:b:e002::"]}]}
  - {name: pe3-unicast, segment_lists: [{segments: ["fc00:0:0:4:1::", "fc00:0:0:4:c:e001::"]}]}
  - {name: pe3-flood, segment_lists: [{segments: ["fc00:0:0:4:1::", "fc00:0:0:4:c:e002::"]}]}
