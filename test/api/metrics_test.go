package api_test

import (
	"fmt"
	"net/http"
	"net/url"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/srv6d/srv6d/dataplane/drop"
	"github.com/srv6d/srv6d/test/internal/testbed"
)

func TestMetrics(t *testing.T) {
	promtool := requireTool(t, "promtool")
	n := startNode(t)
	for _, path := range []string{"/healthz", "/readyz"} {
		if status, body := get("http://" + n.metricsAddress() + path); status != http.StatusOK {
			t.Errorf("%s: %d %s", path, status, body)
		}
	}
	metrics := n.metrics()
	wantText(t, metrics,
		`srv6d_sid_packets_total{behavior="End",sid="fc00:0:1::/48"} 1`+"\n", `srv6d_sid_bytes_total{behavior="End",sid="fc00:0:1::/48"} 128`+"\n",
		"srv6d_policy_bytes_total{policy="+strconv.Quote(oddName)+"} 108\n", `srv6d_port_packets_total{direction="rx",port="west.30"} 1`+"\n",
		"srv6d_received_packets_total 4\n", "srv6d_routes 2\n", "process_resident_memory_bytes ", "go_goroutines ")
	for _, reason := range drop.All() {
		wantText(t, metrics, fmt.Sprintf("srv6d_drops_total{reason=%q} ", reason))
	}
	manual := readFile(t, "docs", "metrics.md")
	for _, family := range regexp.MustCompile(`# TYPE (srv6d_\w+)`).FindAllStringSubmatch(metrics, -1) {
		if !strings.Contains(manual, "`"+family[1]+"`") {
			t.Errorf("the manual lacks %s", family[1])
		}
	}

	lint := exec.Command(promtool, "check", "metrics")
	lint.Stdin = strings.NewReader(metrics)
	testbed.Output(t, lint)
	testbed.Output(t, exec.Command(promtool, "check", "rules", "--lint-fatal", testbed.Repository(t, "configs", "monitoring", "alerts.yml")))
}

// startPrometheus scrapes a node with the manual's configuration, and returns a way to ask for an expression's series.
func startPrometheus(t *testing.T, n *node) (query func(expression string) []map[string]string) {
	prometheus := requireTool(t, "prometheus")
	folder := t.TempDir()
	settings := regexp.MustCompile("(?s)```yaml\n(.*?)```").FindStringSubmatch(readFile(t, "docs", "metrics.md"))[1]
	settings = regexp.MustCompile(`targets: \[.*?\]`).ReplaceAllString(settings, fmt.Sprintf("targets: [%q]", n.metricsAddress()))
	writeFile(t, folder, "alerts.yml", readFile(t, "configs", "monitoring", "alerts.yml"))
	server := testbed.Background(t, exec.Command(prometheus, "--web.listen-address=127.0.0.1:0", "--storage.tsdb.path="+folder,
		"--config.file="+writeFile(t, folder, "prometheus.yml", settings+"global: {scrape_interval: 1s, evaluation_interval: 1s}\n")))
	server.AwaitLog("ready to receive web requests", 1)
	server.AwaitLog("Listening on", 1)
	address := regexp.MustCompile(`Listening on" address=(\S+)`).FindStringSubmatch(server.Log())[1]
	return func(expression string) (series []map[string]string) {
		t.Helper()
		status, body := get("http://" + address + "/api/v1/query?query=" + url.QueryEscape(expression))
		if status != http.StatusOK {
			t.Fatalf("%s: %s", expression, body)
		}
		type answer struct {
			Data struct {
				Result []struct{ Metric map[string]string }
			}
		}
		for _, result := range decode[answer](t, body).Data.Result {
			series = append(series, result.Metric)
		}
		return series
	}
}

func TestDashboardAndAlertsMatchTheRealMetrics(t *testing.T) {
	n := startNode(t)
	n.Reload(n.text + "routes: 7\n")
	query := startPrometheus(t, n)
	testbed.Eventually(t, "two scrapes, and an alert about the reload", func() bool {
		return len(query("rate(srv6d_received_packets_total[1m])")) > 0 && len(query(`ALERTS{alertname="Srv6dReloadRefused"}`)) > 0
	})
	if alerts := query(`ALERTS{alertname!="Srv6dDown"}`); len(alerts) != 1 {
		t.Errorf("a node with one fault has the alerts %v", alerts)
	}
	if series := query("srv6d_policy_up"); series[0]["policy"] != oddName {
		t.Errorf("the policy's name became %v", series)
	}

	// As a sum, a comparison keeps the series that it would filter out, and still has to match the labels of its two sides.
	unfiltered := strings.NewReplacer(" > ", " + ", " < ", " + ", " == ", " + ", "$instance", n.metricsAddress(), "$__rate_interval", "1m")
	wantSeries := func(expression, template string) {
		series := query(unfiltered.Replace(expression))
		if len(series) == 0 {
			t.Fatalf("%s has no series", expression)
		}
		for _, label := range regexp.MustCompile(`\{\{(?: \$labels\.)?(\w+)`).FindAllStringSubmatch(template, -1) {
			if series[0][label[1]] == "" {
				t.Errorf("%s has no label %s", expression, label[1])
			}
		}
		for _, reasons := range regexp.MustCompile(`reason[=!]~"(.*?)"`).FindAllStringSubmatch(expression, -1) {
			if got := query(fmt.Sprintf("srv6d_drops_total{reason=~%q}", reasons[1])); len(got) != 1+strings.Count(reasons[1], "|") {
				t.Errorf("%s matches only %v", reasons[0], got)
			}
		}
	}

	var alerts struct {
		Groups []struct {
			Rules []struct {
				Expr        string
				Annotations map[string]string
			}
		}
	}
	check(t, yaml.Unmarshal([]byte(readFile(t, "configs", "monitoring", "alerts.yml")), &alerts))
	for _, rule := range alerts.Groups[0].Rules {
		wantSeries(rule.Expr, rule.Annotations["summary"])
	}
	type dashboard struct {
		Panels []struct {
			Targets []struct{ Expr, LegendFormat string }
		}
	}
	panels := decode[dashboard](t, readFile(t, "configs", "monitoring", "dashboard.json")).Panels
	for _, panel := range panels {
		for _, target := range panel.Targets {
			wantSeries(target.Expr, target.LegendFormat)
		}
	}
	if len(panels) == 0 {
		t.Error("the dashboard is empty")
	}
}
