package config

import (
	"net"
	"strconv"
	"strings"
)

// Validate checks the settings, after flags and the environment have overridden them. The error is
// a Problems, without paths or lines.
func (p *Process) Validate() error {
	var c checker
	if c.checkProcess(p); len(c.findings) > 0 {
		return c.problems("", 0)
	}
	return nil
}

func (c *checker) checkProcess(p *Process) {
	for _, choice := range []struct{ key, word, words string }{
		{"dpdk.hugepages", p.Hugepages, "auto true false"},
		{"dpdk.idle", p.Idle, "sleep spin"},
		{"dpdk.vector", p.Vector, "auto plain sse4.2 avx2 avx512"},
		{"log.level", p.LogLevel, "debug info warn error"},
		{"log.format", p.LogFormat, "console json"},
	} {
		if err := checkChoice(choice.word, strings.Fields(choice.words)); err != nil {
			c.fail(choice.key, "%s: %v", choice.key, err)
		}
	}
	if c.passes("dpdk.lcores", checkCount("dpdk.lcores", len(p.Lcores), MaxWorkers)) {
		for _, cpu := range p.Lcores {
			c.checkInteger("dpdk.lcores", cpu, cpuNumbers)
		}
	}
	c.checkInteger("dpdk.buffers", p.Buffers, poolSizes)
	if c.passes("dpdk.args", checkCount("dpdk.args", len(p.EALArgs), maxEALArgs)) {
		for _, argument := range p.EALArgs {
			c.checkSetting("dpdk.args", argument)
		}
	}

	if p.APISocket != "" && c.checkSetting("api.socket", p.APISocket) && len(p.APISocket) > maxSocketBytes {
		c.fail("api.socket", "api.socket is %d bytes long, and a Unix socket's path holds %d; use a shorter one", len(p.APISocket), maxSocketBytes)
	}
	if p.MetricsListen != "" && p.MetricsListen != Off && c.checkSetting("metrics.listen", p.MetricsListen) {
		host, port, err := net.SplitHostPort(p.MetricsListen)
		if err == nil {
			_, err = strconv.ParseUint(port, 10, 16)
		}
		if err != nil || strings.ContainsAny(host, " /") {
			c.fail("metrics.listen", `metrics.listen %.60q is not HOST:PORT; write one like %s or "[::1]:9476", or %s`, p.MetricsListen, DefaultMetricsListen, Off)
		}
	}
}

func (c *checker) checkSetting(key, text string) bool {
	err := checkText(text)
	if err != nil {
		c.fail(key, "%s: %v", key, err)
	}
	return err == nil
}
