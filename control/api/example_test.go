package api_test

import (
	"context"
	"log"

	"github.com/srv6d/srv6d/control/api"
	srv6dv1 "github.com/srv6d/srv6d/control/api/srv6d/v1"
)

func ExampleNewClient() {
	node := api.NewClient("/run/srv6d/api.sock")
	response, err := node.Update(context.Background(), &srv6dv1.UpdateRequest{
		Owner:  "te",
		Routes: []*srv6dv1.Route{{Prefix: "10.9.0.0/16", Table: "red", Segments: []*srv6dv1.Segment{{Sid: "fc00:0:9::"}}}},
	})
	if err != nil {
		log.Fatal(err)
	}
	log.Printf("%d added", response.Changes.Added)
}
