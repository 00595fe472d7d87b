package study

import (
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/input/document"
)

// has reports whether a tree gives a dotted key, or something else than a mapping on the way to it.
func has(tree *document.Node, key string) bool {
	for name := range strings.SplitSeq(key, ".") {
		if tree.Shape != document.Map {
			return tree.Shape != document.Null
		}
		if tree = tree.Get(name); tree == nil {
			return false
		}
	}
	return true
}

func without(tree *document.Node, keys ...string) *document.Node {
	if tree.Shape != document.Map {
		return tree
	}
	rest := mapping(tree.Place)
	for i, key := range tree.Keys {
		if !slices.Contains(keys, key) {
			put(rest, key, tree.Items[i])
		}
	}
	return rest
}

func withOnly(key string, value *document.Node) *document.Node {
	tree := mapping(value.Place)
	put(tree, key, value)
	return tree
}

// withUnderscores spells as keys those that are written as flags, such as max-weight. Of two spellings the later wins.
func withUnderscores(section *document.Node) *document.Node {
	if section.Shape != document.Map {
		return section
	}
	spelled := mapping(section.Place)
	for i, key := range section.Keys {
		key = strings.ReplaceAll(key, "-", "_")
		spelled = without(spelled, key)
		put(spelled, key, section.Items[i])
	}
	return spelled
}
