package daemon

import (
	"net"
	"testing"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
)

func TestOnlyADefaultListenerMayBeMissing(t *testing.T) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer taken.Close()
	busy, free := taken.Addr().String(), "127.0.0.1:0"
	for _, c := range []struct {
		setting, standard     string
		listens, warns, fails bool
	}{
		{setting: "", standard: free, listens: true},
		{setting: "", standard: busy, warns: true},
		{setting: "off", standard: free},
		{setting: free, standard: busy, listens: true},
		{setting: busy, standard: free, fails: true},
	} {
		core, logs := observer.New(zap.WarnLevel)
		listener, err := listen("metrics.listen", c.setting, c.standard, listenTCP, zap.New(core))
		if (listener != nil) != c.listens || (logs.Len() > 0) != c.warns || (err != nil) != c.fails {
			t.Errorf("%+v: got %v, %v and %d warnings", c, listener, err, logs.Len())
		}
		if listener != nil {
			listener.Close()
		}
	}
}
