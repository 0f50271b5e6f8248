package shipping

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/srv6d/srv6d/test/internal/testbed"
)

// render returns a page as a reader sees it, and fails on any of groff's warnings.
func (p unpacked) render(t *testing.T, page string) string {
	t.Helper()
	command := exec.Command("man", "--warnings", "--no-hyphenation", "--no-justification", "--local-file", p.path("usr/share/man/"+page+".gz"))
	command.Env = append(os.Environ(), "LC_ALL=C.UTF-8", "MANWIDTH=200")
	result := testbed.Finish(t, command)
	if result.Status != 0 || result.Stderr != "" {
		t.Errorf("man %s: status %d\n%s", page, result.Status, result.Stderr)
	}
	return result.Stdout
}

var (
	commandList = regexp.MustCompile(`(?s)Available Commands:.*?\n\n`)
	commandName = regexp.MustCompile(`(?m)^  (\S+)`)
	flagName    = regexp.MustCompile(`(?m)^ +(?:-\w, )?(--[\w-]+)`)
	tableKey    = regexp.MustCompile("(?m)^\\| `(\\w+)` \\|")
)

func submatches(pattern *regexp.Regexp, text string) (found []string) {
	for _, match := range pattern.FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	return found
}

func (p unpacked) testCommandPages(t *testing.T) {
	commands := []string{""}
	for i := 0; i < len(commands); i++ {
		help := run(t, p.srv6d(), strings.Fields(commands[i]+" --help")...)
		page := "man1/srv6d" + strings.ReplaceAll(commands[i], " ", "-") + ".1"
		_, flags, _ := strings.Cut(help, "\nFlags:")
		mustHold(t, page, p.render(t, page), submatches(flagName, flags)...)
		for _, name := range submatches(commandName, commandList.FindString(help)) {
			if name != "help" {
				commands = append(commands, commands[i]+" "+name)
			}
		}
	}
	mustHold(t, "the commands", strings.Join(commands, ","), " run,", " show sids,")
}

func (p unpacked) testReferencePage(t *testing.T) {
	page := p.render(t, "man5/srv6d.yaml.5")
	mustHold(t, "srv6d.yaml(5)", page, "Type: 68 to 16000. Default: 1500.", "NEXT&REPLACE-CSID", "/usr/share/doc/srv6d/docs/behaviors.md")
	mustHold(t, "srv6d.yaml(5)", page, submatches(tableKey, p.read(t, "usr/share/doc/srv6d/docs/configuration.md"))...)
	if markup := regexp.MustCompile(`.*(\|---|\]\().*`).FindString(page); markup != "" {
		t.Errorf("srv6d.yaml(5) has Markdown left in it: %s", markup)
	}
}
