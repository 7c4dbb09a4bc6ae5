package main

import (
	"cmp"
	"encoding"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ocsim/ocsim/bench/budget"
	"github.com/ocsim/ocsim/bench/coding"
	"github.com/ocsim/ocsim/bench/estimate"
	"github.com/ocsim/ocsim/bench/protect"
	"github.com/ocsim/ocsim/bench/replay"
	"github.com/ocsim/ocsim/bench/study"
	"github.com/ocsim/ocsim/bench/transport"
	"github.com/ocsim/ocsim/bench/vectorset"
	"github.com/ocsim/ocsim/rtl/testenv"
	"github.com/ocsim/ocsim/vectors"
)

var update = flag.Bool("update", false, "rewrite the generated part of docs/reference.md")

const generatedMark = "<!-- The rest is made from the code: go test ./cmd/ocsim -run Reference -update -->\n"

// A jsonResult is one kind of object that --json prints.
type jsonResult struct {
	name string
	kind reflect.Type
}

var jsonResults = []jsonResult{
	{"replay, tx, rx", reflect.TypeFor[replay.Report]()},
	{"replay --lane", reflect.TypeFor[replay.Lanes]()},
	{"budget", reflect.TypeFor[budget.Result]()},
	{"budget, of a sweep", reflect.TypeFor[budget.Sweep]()},
	{"budget, of a [path]", reflect.TypeFor[transport.PathReport]()},
	{"vectors list", reflect.TypeFor[blockList]()},
	{"vectors gen", reflect.TypeFor[vectorset.Report]()},
	{"vectors check", reflect.TypeFor[vectors.Verdict]()},
	{"motion", reflect.TypeFor[estimate.Report]()},
	{"encode", reflect.TypeFor[coding.Report]()},
	{"decode", reflect.TypeFor[coding.DecodeReport]()},
	{"uep", reflect.TypeFor[protect.Report]()},
	{"uep, with status 1", reflect.TypeFor[protect.Infeasible]()},
	{"multistream", reflect.TypeFor[transport.Comparison]()},
	{"study", reflect.TypeFor[study.Result]()},
	{"study list", reflect.TypeFor[studyList]()},
}

func TestTheReferenceIsUpToDate(t *testing.T) {
	path := filepath.Join(testenv.Root(t), "docs", "reference.md")
	page := string(must(os.ReadFile(path)))
	head, _, _ := strings.Cut(page, generatedMark)
	want := head + generatedMark + flagReference() + jsonReference()
	if *update {
		must(0, os.WriteFile(path, []byte(want), 0o666))
	} else if page != want {
		t.Error("docs/reference.md is stale; run: go test ./cmd/ocsim -run Reference -update")
	}
}

// flagReference lists the flags that several commands share once, and then each command with the rest.
func flagReference() string {
	root, clip, link := newRootCommand(io.Discard), new(cobra.Command), new(cobra.Command)
	addClipFlags(clip)
	bindLink(nil, link, nil)
	shared := []struct {
		name string
		rows []string
	}{{"Link flags", flagRows(link.Flags())}, {"Clip flags", flagRows(clip.Flags())}}

	page := "\n## Flags\n\nAn empty default is 0, off or none.\n\n### Every command\n" + flagTable(flagRows(root.PersistentFlags()))
	for _, group := range shared {
		page += "\n### " + group.name + "\n" + flagTable(group.rows)
	}
	for _, cmd := range allCommands(root) {
		if cmd.HasSubCommands() || isCobras(cmd) {
			continue
		}
		page += fmt.Sprintf("\n### `%s %s`\n\n%s.", cmd.Parent().CommandPath(), cmd.Use, cmd.Short)
		rows := flagRows(cmd.LocalFlags())
		for _, group := range shared {
			if own := slices.DeleteFunc(slices.Clone(rows), func(row string) bool { return slices.Contains(group.rows, row) }); len(own) == len(rows)-len(group.rows) {
				name := strings.ToLower(group.name)
				page, rows = page+fmt.Sprintf(" It takes the [%s](#%s).", name, strings.ReplaceAll(name, " ", "-")), own
			}
		}
		page += "\n" + flagTable(rows)
	}
	return page
}

func flagRows(flags *pflag.FlagSet) (rows []string) {
	flags.VisitAll(func(f *pflag.Flag) {
		value, usage := pflag.UnquoteUsage(f)
		name, initial := strings.TrimSpace("--"+f.Name+" "+value), ""
		if f.Shorthand != "" {
			name = "-" + f.Shorthand + ", " + name
		}
		if !slices.Contains([]string{"", "0", "0s", "false", "[]"}, f.DefValue) {
			initial = "`" + f.DefValue + "`"
		}
		if strings.Contains(value, "|") {
			usage = strings.NewReplacer(": "+value, "", value+"; ", "").Replace(usage)
		}
		cell := strings.NewReplacer("|", `\|`, "*", `\*`).Replace
		if !f.Hidden {
			rows = append(rows, fmt.Sprintf("| `%s` | %s | %s |\n", cell(name), initial, cell(usage)))
		}
	})
	return rows
}

func flagTable(rows []string) string {
	if len(rows) == 0 {
		return ""
	}
	return "\n| Flag | Default | Meaning |\n|---|---|---|\n" + strings.Join(rows, "")
}

func jsonReference() string {
	page := "\n## JSON keys\n\n`[]` marks a list, and `.*` an object whose keys are names. A key that does not apply to a run may be absent.\n\n| Result | Keys |\n|---|---|\n"
	for _, result := range jsonResults {
		page += fmt.Sprintf("| %s | `%s` |\n", result.name, strings.Join(jsonKeys(result.kind), "` `"))
	}
	return page
}

func jsonKeys(object reflect.Type) (keys []string) {
	if object.Kind() == reflect.Pointer {
		object = object.Elem()
	}
	firstOf := map[string]string{}
	for field := range object.Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if field.Anonymous && name == "" {
			keys = append(keys, jsonKeys(field.Type)...)
		} else if field.IsExported() && name != "-" {
			name, shape := cmp.Or(name, field.Name), jsonShape(field.Type)
			if first, seen := firstOf[shape]; seen && strings.Contains(shape, ",") {
				shape = " (as " + first + ")"
			} else {
				firstOf[shape] = name
			}
			keys = append(keys, name+shape)
		}
	}
	return keys
}

func jsonShape(kind reflect.Type) string {
	if i := slices.IndexFunc(jsonResults, func(r jsonResult) bool { return r.kind == kind }); i >= 0 {
		return " (as for " + jsonResults[i].name + ")"
	} else if kind.Implements(reflect.TypeFor[encoding.TextMarshaler]()) {
		return ""
	}
	switch kind.Kind() {
	case reflect.Pointer:
		return jsonShape(kind.Elem())
	case reflect.Slice, reflect.Array:
		return "[]" + jsonShape(kind.Elem())
	case reflect.Map:
		return ".*" + jsonShape(kind.Elem())
	case reflect.Struct:
		return ".{" + strings.Join(jsonKeys(kind), ", ") + "}"
	}
	return ""
}
