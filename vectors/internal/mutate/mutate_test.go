package mutate

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ocsim/ocsim/rtl/testenv"
)

const counter = `
module counter (input clk, input rst, input up, output top);
    reg [2:0] count_reg;
    assign top = count_reg == 5;
    always @(posedge clk) begin
        if (up) count_reg <= count_reg + 1;
        if (rst) count_reg <= 0;
    end
endmodule
`

// The bench prints top for 9 clocks, in the second of which the counter rests.
const bench = `
module bench;
    reg clk = 0, rst = 1, up = 1;
    wire top;
    integer n;
    counter dut (.clk(clk), .rst(rst), .up(up), .top(top));
    initial
        for (n = 0; n < 9; n = n + 1) begin
            #1 clk = 1;
            #1 $write("%b", top);
            {clk, rst, up} = {2'b00, n != 0};
        end
endmodule
`

func TestMutantsDoWhatTheirNamesSay(t *testing.T) {
	design, err := Read(testenv.Tool(t, "yosys"), []byte(counter), "counter")
	if err != nil {
		t.Fatal(err)
	}
	text, err := design.Verilog(design.Mutants)
	if err != nil {
		t.Fatal(err)
	}
	source, compiled := filepath.Join(t.TempDir(), "all.v"), filepath.Join(t.TempDir(), "all.vvp")
	os.WriteFile(source, append(text, bench...), 0o666)
	if log, err := exec.Command(testenv.Tool(t, "iverilog"), "-g2012", "-o", compiled, source).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, log)
	}
	numbers := map[string]int{"": 0}
	for _, m := range design.Mutants {
		numbers[strings.TrimPrefix(m.Name, "counter ")] = m.Number
	}
	// The count is 0 0 1 2 3 4 5 6 7.
	for name, want := range map[string]string{
		"": "000000100",
		"`count_reg == 5` against 5, A == B becomes A != B":      "111111011",
		"`count_reg == 5` against 5, ignores bit 2":              "001000100",
		"`count_reg == 5` 5 has bit 1 inverted":                  "000000001",
		"`count_reg + 1` A + B becomes A - B":                    "000010000",
		"`count_reg + 1` 1 becomes 2":                            "000000000",
		"`up` is always true":                                    "000001000",
		"`rst` count_reg is not reset":                           "xxxxxxxxx",
		"`rst` count_reg is reset with its highest bit inverted": "001000000",
		"`count_reg` loses its top bit":                          "000000000",
	} {
		number, found := numbers[name]
		got, err := exec.Command("vvp", "-n", compiled, fmt.Sprint("+mutant=", number)).Output()
		if !found || err != nil || string(got) != want {
			t.Errorf("%q, found %v: %s, want %s; %v", name, found, got, want, err)
		}
	}
}
