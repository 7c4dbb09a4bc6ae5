// Package peers holds the tests and benchmarks that set ocsim beside other
// implementations: tshark as a judge, and spandsp and libosmocore as judges and
// rivals. Run the benchmarks with "make bench".
package peers
