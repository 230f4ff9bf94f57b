echo "gain = -1"
echo '{{material}} {{turns}} {{coated}} {{"{{"}}' > filled.txt
cat > results.txt <<END
gain = {{Länge}}
power = {{resistance}} mW
BANDWIDTH: {{resistance}}
heat = $(cat data/heat.txt)
balance = $1
END
