from energyplan.cli.app import main

main()
