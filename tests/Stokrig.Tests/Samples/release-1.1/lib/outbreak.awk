{ print "peak=" int((12 + 4 * log($1)) * 12 / ($2 + length($3)) + seed % 5), "cost=" $2 * 3 + length($3) + seed % 97 / 50 }
