from aoisched_app.cli import main

main()
