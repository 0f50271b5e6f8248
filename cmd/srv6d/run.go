package main

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/viper"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/control/daemon"
)

func init() { commands = append(commands, newRunCommand) }

// processSettings are the keys of the file that a flag or the environment may override.
var processSettings = []struct {
	key, flag, usage string
	set              func(*config.Process, string) error
}{
	{"dpdk.lcores", "lcores", "the workers' `CPUS`, such as 2,3", setLcores},
	{"dpdk.hugepages", "hugepages", "auto, true or false", setText(func(p *config.Process) *string { return &p.Hugepages })},
	{"dpdk.idle", "idle", "what a worker does without traffic: sleep or spin", setText(func(p *config.Process) *string { return &p.Idle })},
	{"dpdk.vector", "vector", "the loop's instruction set: auto, plain, sse4.2, avx2 or avx512", setText(func(p *config.Process) *string { return &p.Vector })},
	{"api.socket", "socket", "the API's `PATH`, or off", setText(func(p *config.Process) *string { return &p.APISocket })},
	{"metrics.listen", "metrics", "the `ADDRESS:PORT` of the metrics, or off", setText(func(p *config.Process) *string { return &p.MetricsListen })},
	{"log.level", "log-level", "debug, info, warn or error", setText(func(p *config.Process) *string { return &p.LogLevel })},
	{"log.format", "log-format", "console or json", setText(func(p *config.Process) *string { return &p.LogFormat })},
}

func setText(field func(*config.Process) *string) func(*config.Process, string) error {
	return func(process *config.Process, text string) error {
		*field(process) = text
		return nil
	}
}

func setLcores(process *config.Process, text string) error {
	process.Lcores = nil
	for field := range strings.SplitSeq(text, ",") {
		cpu, err := strconv.Atoi(strings.TrimSpace(field))
		if err != nil {
			return fmt.Errorf("dpdk.lcores: %q is not a list of CPUs; write numbers with commas between, such as 2,3", text)
		}
		process.Lcores = append(process.Lcores, cpu)
	}
	return nil
}

func newRunCommand() *cobra.Command {
	var path string
	overrides := viper.New()
	overrides.SetEnvPrefix("srv6d")
	overrides.SetEnvKeyReplacer(strings.NewReplacer(".", "_"))
	overrides.AutomaticEnv()
	override := func(process *config.Process) error {
		for _, setting := range processSettings {
			if overrides.IsSet(setting.key) {
				if err := setting.set(process, overrides.GetString(setting.key)); err != nil {
					return err
				}
			}
		}
		return process.Validate()
	}
	command := &cobra.Command{
		Use:   "run -c FILE",
		Short: "Forward packets until SIGTERM or SIGINT",
		Long: `Run opens the file's devices and forwards. SIGHUP reloads the file; a bad one changes nothing.

A flag overrides the environment, which overrides the file. The variable for a key
such as log.level is SRV6D_LOG_LEVEL.`,
		Example: "  srv6d run -c /etc/srv6d/srv6d.yaml\n  srv6d run -c pe1.yaml --lcores 2,3 --log-level debug",
		RunE: func(command *cobra.Command, _ []string) error {
			return daemon.Run(command.Context(), daemon.Settings{Path: path, Override: override})
		},
	}
	requireConfig(command, &path)
	for _, setting := range processSettings {
		command.Flags().String(setting.flag, "", fmt.Sprintf("%s (%s)", setting.usage, setting.key))
		_ = overrides.BindPFlag(setting.key, command.Flags().Lookup(setting.flag))
	}
	return command
}

// requireConfig gives a command the flag -c, and no arguments.
func requireConfig(command *cobra.Command, path *string) {
	command.Args = func(_ *cobra.Command, arguments []string) error {
		switch {
		case len(arguments) > 0:
			return usagef("%q follows no flag; name one configuration file, with -c FILE", arguments[0])
		case *path == "":
			return usagef("no configuration file; name one with -c FILE")
		}
		return nil
	}
	command.Flags().StringVarP(path, "config", "c", "", "configuration `FILE`")
	_ = command.MarkFlagRequired("config")
	_ = command.MarkFlagFilename("config", "yaml", "yml", "json")
}
