//go:build !slim

package temporalserver

import (
	"go.temporal.io/server/common/cluster"
	"go.temporal.io/server/common/config"
	"go.temporal.io/server/common/membership/static"
	"go.temporal.io/server/common/metrics"
	"go.temporal.io/server/common/primitives"
	"go.temporal.io/server/temporal"
)

const clusterName = "active"

// serverOptions describes a cluster of one process and one shard.
//
// Temporal's worker service is left out. It runs scanners, schedules, batch
// operations and archival, none of which Guestflow uses.
func serverOptions(files *store, p *ports, log *serverLog) []temporal.ServerOption {
	services := map[string]config.Service{}
	names := []string{}
	// Static membership, because gossip looks for the previous process after a quick restart.
	// Every service needs an entry, even the one that nobody calls.
	hosts := map[primitives.ServiceName]static.Hosts{primitives.WorkerService: static.SingleLocalHost("127.0.0.1:0")}
	for name, port := range map[primitives.ServiceName]*port{
		primitives.FrontendService: p.frontend,
		primitives.HistoryService:  p.history,
		primitives.MatchingService: p.matching,
	} {
		names = append(names, string(name))
		hosts[name] = static.SingleLocalHost(port.addr.String())
		services[string(name)] = config.Service{RPC: config.RPC{BindOnIP: port.addr.Addr().String(), GRPCPort: int(port.addr.Port())}}
	}

	settings := newSettings()
	return []temporal.ServerOption{
		temporal.WithConfig(&config.Config{
			Services: services,
			Persistence: config.Persistence{
				DefaultStore:     "sqlite",
				VisibilityStore:  "visibility",
				NumHistoryShards: 1,
				DataStores: map[string]config.DataStore{
					"sqlite":     {SQL: files.sqlConfig(databaseFile)},
					"visibility": {SQL: files.sqlConfig(visibilityFile)},
				},
			},
			ClusterMetadata: &cluster.Config{
				FailoverVersionIncrement: 10,
				MasterClusterName:        clusterName,
				CurrentClusterName:       clusterName,
				ClusterInformation: map[string]cluster.ClusterInformation{
					clusterName: {Enabled: true, InitialFailoverVersion: 1, RPCAddress: p.frontend.addr.String()},
				},
			},
			DCRedirectionPolicy: config.DCRedirectionPolicy{Policy: "noop"},
		}),
		temporal.ForServices(names),
		temporal.WithStaticHosts(hosts),
		temporal.WithLogger(log),
		temporal.WithCustomMetricsHandler(metrics.NoopMetricsHandler),
		temporal.WithDynamicConfigClient(settings),
		temporal.WithChainedFrontendGrpcInterceptors(settings.noticeNamespaceUpdates),
	}
}
