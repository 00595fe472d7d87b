package specfile

import (
	"embed"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/input/document"
	"github.com/spreadsim/spreadsim/internal/input/textfile"
)

// Each preset is a whole experiment, so that it runs as it is and can be copied.
//
//go:embed machines/*.yaml
var presetFiles embed.FS

// PresetFolder starts the built-in name of each preset.
const PresetFolder = "machines/"

// Presets lists the names that machine.preset takes.
func Presets() (names []string) {
	for _, name := range namesIn(presetFiles) {
		names = append(names, path.Base(name))
	}
	return names
}

// ReadBuiltIn returns the text of a built-in file or a preset, by its full name.
func ReadBuiltIn(builtIn fs.FS, name string) ([]byte, error) {
	if strings.HasPrefix(name, PresetFolder) {
		builtIn = presetFiles
	}
	return fs.ReadFile(builtIn, name+".yaml")
}

// decodePreset fills a machine in from a preset, for the other keys to override.
func (d *decoder) decodePreset(given *document.Node, machine reflect.Value, at string) {
	if given == nil || given.Shape == document.Null || !d.expect(document.Scalar, given, at) {
		return
	}
	for _, name := range Presets() {
		if keys.Fold(name) != keys.Fold(given.Text) {
			continue
		}
		tree, err := OpenBuiltIn(presetFiles, PresetFolder+name)
		d.problems.Merge(at, err)
		d.decodeStruct(tree.Get("machine"), machine, at)
		return
	}
	if !looksLikePath(given.Text) {
		d.problems.AddAt(given.Place, at, "unknown preset %q; %s", given.Text, fault.Suggest(given.Text, Presets()))
		return
	}
	d.decodePresetFile(given, machine, at)
}

// looksLikePath tells a preset's file from the name of a built-in preset.
func looksLikePath(preset string) bool { return strings.ContainsAny(preset, `./\`) }

func (d *decoder) decodePresetFile(given *document.Node, machine reflect.Value, at string) {
	if d.inPreset {
		d.problems.AddAt(given.Place, at, "a preset's file may start from a built-in preset, but not from another file")
		return
	}
	name := pathOf(given)
	data, err := textfile.Read(name)
	if err != nil {
		d.problems.AddAt(given.Place, at, "%v", err)
		return
	}
	tree, err := document.Parse(name, filepath.Dir(name), data)
	switch {
	case err != nil:
		d.problems.Merge("", err)
	case tree.Get("machine") == nil:
		d.problems.AddAt(given.Place, at, "%s has no `machine` key", name)
	case d.expect(document.Map, tree.Get("machine"), "machine"):
		d.inPreset = true
		d.decodeStruct(tree.Get("machine"), machine, "machine")
		d.inPreset = false
	}
}

func pathOf(given *document.Node) string {
	if filepath.IsAbs(given.Text) {
		return given.Text
	}
	return filepath.Join(given.Dir, given.Text)
}

// PresetWarnings warns if the settings add a preset and the file's own machine keys override it.
func PresetWarnings(tree *document.Node, settings []string) []string {
	place, isSet := FindSetting(settings, "machine.preset")
	if !isSet {
		return nil
	}
	return OverrideWarnings(tree, settings, place)
}

// OverrideWarnings is PresetWarnings for a preset that was added at the given place, such as a sweep's axis.
func OverrideWarnings(tree *document.Node, settings []string, place string) []string {
	tree, _ = Set(tree, settings)
	kept := slices.DeleteFunc(keysFromFile(tree.Get("machine"), ""), overridesNothing)
	if len(kept) == 0 {
		return nil
	}
	const warning = "%s: the file's own %s still hold, over the preset's; " +
		"--set 'machine={preset: NAME}' replaces the whole machine"
	return []string{fmt.Sprintf(warning, place, strings.Join(kept, ", "))}
}

func overridesNothing(key string) bool { return key == presetKey || key == assumedKey }

// keysFromFile lists the dotted keys whose values come from a file, and not from a flag.
func keysFromFile(n *document.Node, path string) (leaves []string) {
	switch {
	case n == nil:
	case n.Shape == document.Map:
		for i, key := range n.Keys {
			leaves = append(leaves, keysFromFile(n.Items[i], fault.Join(path, key))...)
		}
	case !isFlag(n.Place):
		leaves = []string{path}
	}
	return leaves
}

// recordOverrides adds the keys that override a preset to its statement of how it was checked against real
// hardware, since that check does not vouch for them.
func recordOverrides(given *document.Node, machine *arch.Machine) {
	changed := slices.DeleteFunc(slices.Clone(given.Keys), overridesNothing)
	if machine.Checked != "" && len(changed) > 0 {
		machine.Checked += " That was without these changes: " + strings.Join(changed, ", ") + "."
	}
}

// MachineWarnings name the keys that a machine changes to no effect.
func MachineWarnings(machine arch.Machine) []string {
	spec := arch.DefaultSpec()
	spec.Machine = machine
	return Warnings(spec)
}
