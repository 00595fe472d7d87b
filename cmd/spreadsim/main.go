// Command spreadsim simulates what a real-time scheduler does to a shared cache.
package main

import "github.com/spreadsim/spreadsim/cli"

func main() { cli.Main() }
