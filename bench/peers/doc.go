// Package peers holds the tests and benchmarks that set ocsim beside other
// implementations: tshark as a judge, and spandsp as a judge and a rival. Run the
// benchmarks with "make bench".
package peers
