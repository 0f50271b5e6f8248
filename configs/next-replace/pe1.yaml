# An IPv4 and IPv6 VPN over a NEXT&REPLACE-CSID path.
#
#    10.1.0.10                                                      10.2.0.10
#    2001:db8:a::10                                                 2001:db8:b::10
#        |                                                              |
#       pe1 ------- p1 ------- p2 ------- p3 ------- p4 ------- p5 ---- pe2
# CSID   a          1          2          3          4          5       b
#
# The destination address holds four CSIDs, and one SRH entry the other two. Going east, p1 to p3 shift,
# p4 and p5 replace, p5 also pops the SRH, and pe2 decapsulates.
#
#   srv6d trace configs/next-replace/*.yaml --src 10.1.0.10 --dst 10.2.0.10
version: 1
node: {name: pe1, source: "2001:db8:ffff::a"}

ports:
  - name: ce0
    device: net_af_packet0,iface=ce0
    mac: "02:00:00:00:0a:00"
    addresses: [10.1.0.1/24, "2001:db8:a::1/64"]
    table: red
    edge: true
  - name: east
    device: net_af_packet1,iface=east
    mac: "02:00:00:00:0a:02"
    addresses: ["2001:db8:1::1/64"]

# ARP and ND would find these. They are static so that `srv6d replay` can run one node by itself.
neighbors:
  - {address: "2001:db8:1::2", mac: "02:00:00:00:01:01"}
  - {address: 10.1.0.10, mac: "02:00:00:00:0a:10"}
  - {address: "2001:db8:a::10", mac: "02:00:00:00:0a:10"}

blocks:
  - {prefix: "fc00:0:0:1::/64", csid_bits: 16, flavor: next-replace-csid}

sids:
  - {sid: "fc00:0:0:1:a::/80", behavior: End.DT46, flavors: [next-replace-csid], table: red}

routes:
  - {prefix: "fc00:0:0:1::/64", via: [{address: "2001:db8:1::2"}]}
  - {prefix: "2001:db8:ffff::b/128", via: [{address: "2001:db8:1::2"}]}
  # The far edge's VPN SID is appended to the policy's path, and compressed with it.
  - {prefix: 10.2.0.0/24, table: red, policy: to-pe2, segments: ["fc00:0:0:1:b::"]}
  - {prefix: "2001:db8:b::/64", table: red, policy: to-pe2, segments: ["fc00:0:0:1:b::"]}

policies:
  - name: to-pe2
    segment_lists:
      - segments:
          - "fc00:0:0:1:1::"
          - "fc00:0:0:1:2::"
          - "fc00:0:0:1:3::"
          - "fc00:0:0:1:4::"
          - "fc00:0:0:1:5::"
