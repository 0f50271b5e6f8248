package live

import (
	"io"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/srv6d/srv6d/test/internal/testbed"
)

// metrics is one scrape, a line for each series.
type metrics []string

func scrape(t *testing.T, node *testbed.Node) metrics {
	t.Helper()
	response, err := node.Namespace.HTTP().Get("http://127.0.0.1:9476/metrics")
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return strings.Split(string(text), "\n")
}

// sum adds up the series of a name that have all the labels, each written as key="value".
func (m metrics) sum(name string, labels ...string) (total int) {
	for _, line := range m {
		if (strings.HasPrefix(line, "srv6d_"+name+"{") || strings.HasPrefix(line, "srv6d_"+name+" ")) &&
			!slices.ContainsFunc(labels, func(label string) bool { return !strings.Contains(line, label) }) {
			value, _ := strconv.ParseFloat(line[strings.LastIndex(line, " ")+1:], 64)
			total += int(value)
		}
	}
	return total
}

func (m metrics) sentBy(port string) int {
	return m.sum("port_packets_total", `port="`+port+`"`, `direction="tx"`)
}

func awaitCount(t *testing.T, node *testbed.Node, name string, labels ...string) {
	t.Helper()
	testbed.Eventually(t, name+" counts "+strings.Join(labels, ","), func() bool { return scrape(t, node).sum(name, labels...) > 0 })
}

func awaitLink(t *testing.T, node *testbed.Node, port string, up bool) {
	t.Helper()
	testbed.Eventually(t, "port_up of "+port+" is "+strconv.FormatBool(up), func() bool {
		return (scrape(t, node).sum("port_up", `port="`+port+`"`) == 1) == up
	})
}

// awaitBalance waits until every packet is accounted for.
func awaitBalance(t *testing.T, node *testbed.Node) {
	t.Helper()
	testbed.Eventually(t, "received + originated + replicated = sent + dropped + consumed", func() bool {
		m := scrape(t, node)
		in := m.sum("received_packets_total") + m.sum("originated_packets_total") + m.sum("replicated_packets_total")
		return in > 0 && in == m.sum("sent_packets_total")+m.sum("dropped_packets_total")+m.sum("consumed_packets_total")
	})
}
