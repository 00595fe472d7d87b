//go:build linux && (amd64 || arm64)

package host

import "testing"

func TestFunctionsAreFoundByTheirPlainNames(t *testing.T) {
	for symbol, want := range map[string]bool{
		"step": true, "_Z4stepl": true, "_ZL4stepv": true,
		"steps": false, "_Z5stepsv": false, "_Z4stepl.cold": false,
	} {
		if symbolIsNamed(symbol, "step") != want {
			t.Error(symbol)
		}
	}
	if !symbolIsNamed("_ZN5robot4stepEv", "robot::step") {
		t.Error("a method is not found")
	}
}
