package main

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/srv6d/srv6d/control/config"
	"github.com/srv6d/srv6d/dataplane/srv6"
)

func init() { commands = append(commands, newCompressCommand) }

type compressOptions struct {
	file, block, flavor    string
	csidBits               int
	reduced, compare, json bool
}

func newCompressCommand() *cobra.Command {
	var options compressOptions
	command := &cobra.Command{
		Use:   "compress (-c FILE | --block PREFIX --csid-bits N --flavor F) SID...",
		Short: "Turn a SID list into the fewest SRH entries",
		Long: `Prints the SRH entries that a policy would make of these SIDs, the size of the outer headers, and the saving.
SIDs and entries are in travel order.

A SID may carry the keys of a segment in the configuration file:
  ADDRESS,flavor=none            keeps it out of every container
  ADDRESS,arg=5                  gives End.DT2M its Arg.FE2
  ADDRESS,target_block=PREFIX    marks an End.LBS or End.XLBS SID`,
		Example: "  srv6d compress --block fc00:a:b:c::/64 --csid-bits 16 --flavor next-replace-csid fc00:a:b:c:2:: fc00:a:b:c:5::\n" +
			"  srv6d compress -c pe1.yaml --compare fc00:a:b:c:2:: fc00:a:b:c:5::",
		RunE: func(command *cobra.Command, arguments []string) error {
			if len(arguments) == 0 {
				return usagef("give at least one SID")
			}
			if options.file == "" && options.block == "" {
				return usagef("no block to compress in; give -c FILE, or --block with --csid-bits and --flavor")
			}
			if command.Flags().Changed("block") && options.flavor == "" && !options.compare {
				return usagef("--block needs --flavor, or --compare to try each")
			}
			report, err := options.report(arguments)
			if err != nil {
				return err
			}
			if options.json {
				return printJSON(command.OutOrStdout(), report)
			}
			return report.print(command.OutOrStdout())
		},
	}
	flags := command.Flags()
	flags.StringVarP(&options.file, "config", "c", "", "take the blocks from this configuration `FILE`")
	flags.StringVar(&options.block, "block", "", "the Locator-Block's `PREFIX`")
	flags.IntVar(&options.csidBits, "csid-bits", 0, "the length of one CSID, such as 16 or 32")
	flags.StringVar(&options.flavor, "flavor", "", "next-csid, replace-csid or next-replace-csid; with --compare, the default is the shortest")
	flags.BoolVar(&options.reduced, "reduced", true, "count the bytes of H.Encaps.Red; --reduced=false counts those of H.Encaps")
	flags.BoolVar(&options.compare, "compare", false, "also show the path uncompressed and under each flavor")
	flags.BoolVar(&options.json, "json", false, "print JSON")
	command.MarkFlagsRequiredTogether("block", "csid-bits")
	command.MarkFlagsMutuallyExclusive("config", "block")
	command.MarkFlagsMutuallyExclusive("config", "flavor")
	return command
}

func (o *compressOptions) report(arguments []string) (*compressReport, error) {
	blocks, err := o.blocks()
	if err != nil {
		return nil, err
	}
	segments := make([]srv6.Segment, len(arguments))
	for i, argument := range arguments {
		if segments[i], err = parseSegmentArgument(argument); err != nil {
			return nil, fmt.Errorf("segment %d: %w", i+1, err)
		}
	}
	path := compressPath{blocks, segments, o.reduced}
	if o.block != "" && o.flavor == "" {
		path = path.underShortestFlavor()
	}
	return path.report(o.compare)
}

func (o *compressOptions) blocks() (srv6.Blocks, error) {
	if o.file != "" {
		loaded, err := config.Load(o.file)
		if err != nil {
			return nil, err
		}
		return loaded.Blocks, nil
	}
	prefix, err := config.ParsePrefix(o.block)
	if err != nil {
		return nil, fmt.Errorf("--block: %w", err)
	}
	// Whatever block another flavour takes, next-csid takes too.
	block := srv6.Block{Prefix: prefix, CSIDBits: o.csidBits, Flavor: srv6.NextCSID}
	if o.flavor != "" {
		if block.Flavor, err = srv6.ParseFlavor(o.flavor); err != nil {
			return nil, fmt.Errorf("unknown --flavor %q; use next-csid, replace-csid or next-replace-csid", o.flavor)
		}
	}
	return srv6.Blocks{block}, block.Validate()
}

func parseSegmentArgument(argument string) (segment srv6.Segment, err error) {
	parts := strings.Split(argument, ",")
	if segment.SID, err = config.ParseAddress(parts[0]); err != nil {
		return segment, err
	}
	for _, part := range parts[1:] {
		switch key, value, _ := strings.Cut(part, "="); {
		case key == "flavor" && strings.EqualFold(value, "none"):
			segment.Whole = true
		case key == "arg":
			arg, err := strconv.ParseUint(value, 10, 16)
			if err != nil {
				return segment, fmt.Errorf("arg %q is not a 16-bit number; use 0 to 65535", value)
			}
			segment.Arg = uint16(arg)
		case key == "target_block":
			if segment.TargetBlock, err = config.ParsePrefix(value); err != nil {
				return segment, fmt.Errorf("target_block: %w", err)
			}
		default:
			return segment, fmt.Errorf("%q is not a key of a segment; put spaces between SIDs, "+
				"and after a comma use flavor=none, arg=N or target_block=PREFIX", part)
		}
	}
	return segment, nil
}
