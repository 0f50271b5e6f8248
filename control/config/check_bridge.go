package config

import "net/netip"

func (c *checker) checkBridge(bridge *Bridge) {
	if first := c.bridges[bridge.Name]; c.checkName("name", bridge.Name) && first != bridge {
		c.fail("name", "the name is already used on line %d; give each bridge its own", first.Line)
	}
	sources := firstLines[netip.Addr]{}
	for i, peer := range bridge.Peers {
		c.inItem("peers", i, func() { c.checkPeer(peer, sources) })
	}
	if bridge.MaxMACs != 0 && len(bridge.MACs) > bridge.MaxMACs {
		c.fail("macs", "it has %d static MACs and max_macs is %d; raise max_macs", len(bridge.MACs), bridge.MaxMACs)
	}
	macs := firstLines[MAC]{}
	for i, static := range bridge.MACs {
		c.inItem("macs", i, func() { c.checkStaticMAC(bridge, static, macs) })
	}
}

func (c *checker) checkPeer(peer Peer, sources firstLines[netip.Addr]) {
	switch _, repeated := sources.repeats(peer.Source, 0); {
	case !peer.Source.IsValid():
		c.missing("source", "2001:db8:ffff::2")
	case repeated:
		c.fail("source", "peer %s is listed twice; keep one", peer.Source)
	case peer.Source == c.config.Node.Source:
		c.fail("source", "peer %s is this node's own source address; use the remote node's", peer.Source)
	default:
		c.checkSource("source", peer.Source)
	}
	for _, use := range [][2]string{{"unicast", peer.Unicast}, {"flood", peer.Flood}} {
		if key, policy := use[0], use[1]; policy == "" {
			c.fail(key, "a peer has no %s policy; add %s: POLICY", key, key)
		} else {
			c.findPolicy(key, policy)
		}
	}
}

func (c *checker) checkStaticMAC(bridge *Bridge, static StaticMAC, macs firstLines[MAC]) {
	if static.MAC == (MAC{}) {
		c.missing("mac", "02:00:00:00:44:44")
	} else if _, repeated := macs.repeats(static.MAC, 0); repeated {
		c.fail("mac", "MAC %s is listed twice; keep one", static.MAC)
	}
	switch {
	case (static.Port == "") == (static.Policy == ""):
		c.fail("", "MAC %s needs either a port or a policy; give exactly one", static.MAC)
	case static.Policy != "":
		c.findPolicy("policy", static.Policy)
	default:
		port := c.findPort("port", static.Port)
		if port == nil || port.Bridge == bridge.Name || c.doubts.bridges || c.doubts.ports[port] {
			return
		}
		// A port that names no known bridge has been reported already.
		if port.Bridge == "" || c.bridges[port.Bridge] != nil {
			c.fail("port", "port %q is not in this bridge; give it bridge: %s, or name another port", port.Name, bridge.Name)
		}
	}
}
